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

    /// <summary>A case with thousands of electrical islands would otherwise give a warning for each.</summary>
    private const int MostWarnings = 10;

    /// <summary>
    /// By the unit's row, the reactive power of each dispatchable load for its active power. Such a load has no range.
    /// </summary>
    public IReadOnlyDictionary<int, double> PowerFactors { get; init; } = new Dictionary<int, double>();

    public bool IsOfStudy { get; init; }

    /// <summary>
    /// A study's roles: every bus with a reactive range regulates, and slack k balances electrical island k.
    /// </summary>
    public static BusRoles ForStudy(Network network, Topology topology)
    {
        var loads = RunningUnits(topology).Where(unit => network.Generators[unit].ReactivePerActive is not null);
        var powerFactors = loads.ToDictionary(unit => unit, unit => network.Generators[unit].ReactivePerActive!.Value);
        (double Min, double Max)[] ranges =
            [.. network.Generators.Select(
                (unit, row) => powerFactors.ContainsKey(row) ? (0, 0) : (unit.Qmin, unit.Qmax))];
        var least = new double[network.Buses.Count];
        var most = new double[network.Buses.Count];
        foreach (int unit in RunningUnits(topology))
        {
            least[topology.UnitBus[unit]] += ranges[unit].Min;
            most[topology.UnitBus[unit]] += ranges[unit].Max;
        }
        bool[] regulates = [.. most.Zip(least, (high, low) => high - low > NarrowestRange)];

        int[] slacks = [.. UnitsByIsland(topology).Select(units => ChooseSlack(network, topology, units))];
        List<string> warnings = [.. TopologyWarnings(network, topology)];
        var onReferences = RunningUnits(topology).Where(unit => IsOnReferenceBus(network, topology, unit));
        var islandsWithReference = onReferences.Select(unit => topology.IslandOf[topology.UnitBus[unit]]).ToHashSet();
        foreach (var (island, slack) in slacks.Index())
        {
            regulates[topology.UnitBus[slack]] = true;
            if (IsOnReferenceBus(network, topology, slack) || network.Generators[slack].DcLine is not null)
                continue;
            string lack = islandsWithReference.Contains(island) ? "unit whose output is free" : "running unit";
            warnings.Add($"no reference bus has a {lack}, "
                + $"so generator {slack + 1}, the largest{InItsIsland(topology)}, is the slack");
        }

        const string Choice = "they share one set-point, which starts at the last one's";
        warnings.AddRange(SetPointWarning(network, topology, regulates, Choice));
        return new BusRoles(slacks, regulates, ranges, Shorten(warnings))
        {
            PowerFactors = powerFactors,
            IsOfStudy = true,
        };
    }

    /// <summary>
    /// The roles that MATPOWER's <c>runpf</c> gives: the case's bus types, where a unit backs them. A converter makes
    /// its bus regulate, unless its reactive output is fixed. A slack's bus never has reactive limits.
    /// </summary>
    public static BusRoles FromBusTypes(Network network, Topology topology, bool hasLimits = false)
    {
        bool[] regulates = [.. network.Buses.Select((bus, row) => bus.Type != BusType.Load && topology.HasUnit[row])];
        var hasRegulator = new bool[regulates.Length];
        foreach (int unit in RunningUnits(topology).Where(unit => !network.Generators[unit].HasFixedReactive))
            hasRegulator[BusOf(unit)] |= regulates[BusOf(unit)] || network.Generators[unit].DcLine is not null;
        regulates = hasRegulator;

        List<string> warnings = [.. TopologyWarnings(network, topology)];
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
            foreach (int reference in references)
                regulates[BusOf(reference)] = true;
            if (references.Length > 0)
                continue;

            int standIn = firstOfEachBus.FirstOrDefault(unit => regulates[BusOf(unit)], firstOfEachBus[0]);
            slacks.Add(standIn);
            regulates[BusOf(standIn)] = true;
            warnings.Add($"no reference bus has a running unit, so bus {network.Generators[standIn].Bus}, "
                + $"the first that can be{InItsIsland(topology)}, is the reference");
        }

        warnings.AddRange(SetPointWarning(network, topology, regulates, "the last one's set-point holds"));
        var slackBuses = slacks.Select(BusOf).ToHashSet();
        return new BusRoles([.. slacks], regulates, [.. network.Generators.Select(RangeOf)], Shorten(warnings));

        (double, double) RangeOf(Generator unit, int row)
        {
            if (!regulates[BusOf(row)])
                return (unit.Qg, unit.Qg);
            bool isLimited = hasLimits && !slackBuses.Contains(BusOf(row)) && unit.Qmin <= unit.Qmax;
            return isLimited ? (unit.Qmin, unit.Qmax) : (double.NegativeInfinity, double.PositiveInfinity);
        }

        int BusOf(int unit) => topology.UnitBus[unit];
    }

    /// <summary>
    /// The first unit on a reference bus, else the one with the largest <c>pmax</c>; -1 of none. A unit whose output is
    /// not free is chosen only where there is no other, and a converter or a dispatchable load last of all.
    /// </summary>
    public static int ChooseSlack(Network network, Topology topology, IEnumerable<int> units)
    {
        var byFitness = units.GroupBy(unit => (network.Generators[unit].IsPlant, network.Generators[unit].CanBalance));
        int largest = -1;
        foreach (int unit in byFitness.MaxBy(alike => alike.Key) ?? Enumerable.Empty<int>())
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

    private static IEnumerable<string> TopologyWarnings(Network network, Topology topology)
    {
        Bus[] spare = [.. topology.Spare.Select(row => network.Buses[row]).Where(bus => !bus.IsStar)];
        if (spare.Length > 0)
        {
            yield return $"buses that nothing feeds and that have no load ({spare.Length:N0}), "
                + $"such as bus {spare[0].Number}, are left out";
        }
        if (topology.Loops.Length > 0)
        {
            yield return $"branches from a bus to itself ({topology.Loops.Length:N0}), such as branch "
                + $"{topology.Loops[0] + 1}, count as shunts there, and have no flow or outage of their own";
        }
    }

    private static string[] SetPointWarning(Network network, Topology topology, bool[] regulates, string choice)
    {
        var setPointsByBus = RunningUnits(topology)
            .Where(unit => network.Generators[unit].IsPlant)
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
