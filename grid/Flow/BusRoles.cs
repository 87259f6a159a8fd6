namespace OpfCluster.Grid.Flow;

/// <summary>Which units balance the network, and which buses hold their voltage. All by row in the case.</summary>
/// <param name="Slacks">The balancing units.</param>
/// <param name="Regulates">Whether each bus holds its voltage.</param>
/// <param name="ReactiveRanges">Each unit's range in MVAr. A bus that does not regulate has a range of one value, which it injects.</param>
/// <param name="Warnings">The choices that had to be made.</param>
internal sealed record BusRoles(int[] Slacks, bool[] Regulates, (double Min, double Max)[] ReactiveRanges, IReadOnlyList<string> Warnings)
{
    /// <summary>A bus whose reactive range is no wider than this, in MVAr, cannot regulate.</summary>
    public const double NarrowestRange = 1e-6;

    private const int MostWarnings = 10;

    /// <summary>A study's roles: every bus with a reactive range regulates, and slack k balances piece k.</summary>
    public static BusRoles ForStudy(Network network, Topology topology)
    {
        double[] least = new double[network.Buses.Count], most = new double[network.Buses.Count];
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
            if (network.Buses[topology.UnitBus[slack]].Type != BusType.Reference)
                warnings.Add($"no reference bus has a running unit, so generator {slack + 1}, the largest{Where(topology)}, is the slack");
        }
        warnings.AddRange(Disagreement(network, topology, regulates, "they share one set-point, which starts at the last one's"));
        return new BusRoles(slacks, regulates, [.. network.Generators.Select(unit => (unit.Qmin, unit.Qmax))], Few(warnings));
    }

    /// <summary>The roles that MATPOWER's <c>runpf</c> gives: the case's own bus types, where a unit is running to back them.</summary>
    public static BusRoles FromBusTypes(Network network, Topology topology)
    {
        bool[] regulates = [.. network.Buses.Select((bus, row) => bus.Type != BusType.Load && topology.HasUnit[row])];
        List<string> warnings = [.. network.Buses
            .Where((bus, row) => bus.Type is BusType.Generator or BusType.Reference && !topology.HasUnit[row]).Take(1)
            .Select(bus => $"PV and reference buses with no running unit, such as bus {bus.Number}, are taken as PQ buses")];
        List<int> slacks = [];
        foreach (var units in UnitsByIsland(topology))
        {
            int[] firsts = [.. units.DistinctBy(unit => topology.UnitBus[unit]).OrderBy(unit => topology.UnitBus[unit])];
            int[] references = [.. firsts.Where(unit => network.Buses[topology.UnitBus[unit]].Type == BusType.Reference)];
            if (references.Length == 0)
            {
                references = [firsts.FirstOrDefault(unit => regulates[topology.UnitBus[unit]], firsts[0])];
                regulates[topology.UnitBus[references[0]]] = true;
                warnings.Add($"no reference bus has a running unit, so bus {network.Generators[references[0]].Bus}, the first that can be{Where(topology)}, is the reference");
            }
            slacks.AddRange(references);
        }
        var ranges = network.Generators.Select((unit, row) => regulates[topology.UnitBus[row]]
            ? (double.NegativeInfinity, double.PositiveInfinity) : (unit.Qg, unit.Qg));
        warnings.AddRange(Disagreement(network, topology, regulates, "the last one's set-point holds"));
        return new BusRoles([.. slacks], regulates, [.. ranges], Few(warnings));
    }

    /// <summary>The first of the units on a reference bus, else the one with the largest <c>pmax</c>; -1 if there are none.</summary>
    public static int ChooseSlack(Network network, Topology topology, IEnumerable<int> units)
    {
        int largest = -1;
        foreach (int unit in units)
        {
            if (network.Buses[topology.UnitBus[unit]].Type == BusType.Reference)
                return unit;
            if (largest < 0 || network.Generators[unit].Pmax > network.Generators[largest].Pmax)
                largest = unit;
        }
        return largest;
    }

    public static IEnumerable<int[]> UnitsByIsland(Topology topology) =>
        RunningUnits(topology).GroupBy(unit => topology.IslandOf[topology.UnitBus[unit]]).OrderBy(piece => piece.Key).Select(piece => piece.ToArray());

    private static IEnumerable<int> RunningUnits(Topology topology) => Enumerable.Range(0, topology.Running.Length).Where(unit => topology.Running[unit]);

    private static IEnumerable<string> Disagreement(Network network, Topology topology, bool[] regulates, string choice) =>
        RunningUnits(topology).GroupBy(unit => topology.UnitBus[unit], unit => network.Generators[unit].Vg)
            .Where(bus => regulates[bus.Key] && bus.Min() != bus.Max()).Take(1)
            .Select(bus => $"where units on one bus disagree on its voltage, as on bus {network.Buses[bus.Key].Number}, {choice}");

    /// <summary>Only the warnings about islands can be many, and they stand in the middle.</summary>
    private static List<string> Few(List<string> warnings) =>
        warnings.Count <= MostWarnings ? warnings
            : [.. warnings[..(MostWarnings - 2)], $"the same goes for {warnings.Count - MostWarnings + 1:N0} more islands", warnings[^1]];

    private static string Where(Topology topology) => topology.IslandCount > 1 ? " in its island" : "";
}
