namespace OpfCluster.Grid.Flow;

/// <summary>Which units balance the network, and which buses hold their voltage. All by row in the case.</summary>
/// <param name="Slacks">The balancing units.</param>
/// <param name="Regulates">Whether each bus holds its voltage.</param>
/// <param name="ReactiveRanges">
/// Each unit's range in MVAr. A bus that does not regulate has a range of one value, which it injects.
/// </param>
/// <param name="Warnings">The choices that had to be made.</param>
internal sealed record BusRoles(
    int[] Slacks, bool[] Regulates, (double Min, double Max)[] ReactiveRanges, IReadOnlyList<string> Warnings)
{
    /// <summary>A bus whose reactive range is no wider than this, in MVAr, cannot regulate.</summary>
    public const double NarrowestRange = 1e-6;

    /// <summary>A case with thousands of islands would otherwise give a warning for each.</summary>
    private const int MostWarnings = 10;

    /// <summary>A study's roles: every bus with a reactive range regulates, and slack k balances island k.</summary>
    public static BusRoles ForStudy(Network network, Topology topology)
    {
        var least = new double[network.Buses.Count];
        var most = new double[network.Buses.Count];
        foreach (int unit in RunningUnits(topology))
        {
            least[topology.UnitBus[unit]] += network.Generators[unit].Qmin;
            most[topology.UnitBus[unit]] += network.Generators[unit].Qmax;
        }
        bool[] regulates = [.. most.Zip(least, (high, low) => high - low > NarrowestRange)];

        int[] slacks = [.. UnitsByIsland(topology).Select(units => ChooseSlack(network, topology, units))];
        List<string> warnings = [];
        foreach (int slack in slacks)
        {
            regulates[topology.UnitBus[slack]] = true;
            if (IsOnReferenceBus(network, topology, slack))
                continue;
            warnings.Add("no reference bus has a running unit, "
                + $"so generator {slack + 1}, the largest{InItsIsland(topology)}, is the slack");
        }

        const string Choice = "they share one set-point, which starts at the last one's";
        warnings.AddRange(SetPointWarning(network, topology, regulates, Choice));
        var ranges = network.Generators.Select(unit => (unit.Qmin, unit.Qmax));
        return new BusRoles(slacks, regulates, [.. ranges], Shorten(warnings));
    }

    /// <summary>The roles that MATPOWER's <c>runpf</c> gives: the case's bus types, where a unit backs them.</summary>
    public static BusRoles FromBusTypes(Network network, Topology topology)
    {
        bool[] regulates = [.. network.Buses.Select((bus, row) => bus.Type != BusType.Load && topology.HasUnit[row])];
        List<string> warnings = [];
        var unbacked = network.Buses
            .Where((bus, row) => bus.Type is BusType.Generator or BusType.Reference && !topology.HasUnit[row])
            .FirstOrDefault();
        if (unbacked is not null)
        {
            warnings.Add(
                $"PV and reference buses with no running unit, such as bus {unbacked.Number}, are taken as PQ buses");
        }

        List<int> slacks = [];
        foreach (int[] units in UnitsByIsland(topology))
        {
            int[] firstOfEachBus = [.. units.DistinctBy(BusOf).OrderBy(BusOf)];
            int[] references = [.. firstOfEachBus.Where(unit => IsOnReferenceBus(network, topology, unit))];
            slacks.AddRange(references);
            if (references.Length > 0)
                continue;

            int standIn = firstOfEachBus.FirstOrDefault(unit => regulates[BusOf(unit)], firstOfEachBus[0]);
            slacks.Add(standIn);
            regulates[BusOf(standIn)] = true;
            warnings.Add($"no reference bus has a running unit, so bus {network.Generators[standIn].Bus}, "
                + $"the first that can be{InItsIsland(topology)}, is the reference");
        }

        warnings.AddRange(SetPointWarning(network, topology, regulates, "the last one's set-point holds"));
        var unlimited = (double.NegativeInfinity, double.PositiveInfinity);
        var ranges = network.Generators.Select((unit, row) => regulates[BusOf(row)] ? unlimited : (unit.Qg, unit.Qg));
        return new BusRoles([.. slacks], regulates, [.. ranges], Shorten(warnings));

        int BusOf(int unit) => topology.UnitBus[unit];
    }

    /// <summary>The first unit on a reference bus, else the one with the largest <c>pmax</c>; -1 of none.</summary>
    public static int ChooseSlack(Network network, Topology topology, IEnumerable<int> units)
    {
        int largest = -1;
        foreach (int unit in units)
        {
            if (IsOnReferenceBus(network, topology, unit))
                return unit;
            if (largest < 0 || network.Generators[unit].Pmax > network.Generators[largest].Pmax)
                largest = unit;
        }
        return largest;
    }

    public static IEnumerable<int[]> UnitsByIsland(Topology topology) => RunningUnits(topology)
        .GroupBy(unit => topology.IslandOf[topology.UnitBus[unit]])
        .OrderBy(island => island.Key)
        .Select(island => island.ToArray());

    private static IEnumerable<int> RunningUnits(Topology topology) =>
        Enumerable.Range(0, topology.Running.Length).Where(unit => topology.Running[unit]);

    private static bool IsOnReferenceBus(Network network, Topology topology, int unit) =>
        network.Buses[topology.UnitBus[unit]].Type == BusType.Reference;

    private static string[] SetPointWarning(Network network, Topology topology, bool[] regulates, string choice)
    {
        var setPointsByBus = RunningUnits(topology)
            .GroupBy(unit => topology.UnitBus[unit], unit => network.Generators[unit].Vg);
        var disputed = setPointsByBus.FirstOrDefault(bus => regulates[bus.Key] && bus.Min() != bus.Max());
        if (disputed is null)
            return [];
        int number = network.Buses[disputed.Key].Number;
        return [$"where units on one bus disagree on its voltage, as on bus {number}, {choice}"];
    }

    /// <summary>Only the warnings about islands can be many, and they stand in the middle.</summary>
    private static List<string> Shorten(List<string> warnings)
    {
        if (warnings.Count <= MostWarnings)
            return warnings;
        string others = $"the same goes for {warnings.Count - MostWarnings + 1:N0} more islands";
        return [.. warnings[..(MostWarnings - 2)], others, warnings[^1]];
    }

    private static string InItsIsland(Topology topology) => topology.IslandCount > 1 ? " in its island" : "";
}
