namespace OpfCluster.Grid.Model;

/// <summary>What a network must satisfy before a power flow on it means anything.</summary>
internal static class NetworkRules
{
    /// <summary>Enough buses to find an island by, and few enough for one line.</summary>
    private const int MostBusesNamed = 8;

    public static Topology Check(Network network)
    {
        if (!(network.BaseMva > 0 && double.IsFinite(network.BaseMva)))
            throw network.Origin.Error($"baseMVA is {network.BaseMva}, but must be above 0");
        var topology = new Topology(network);
        if (topology.IslandCount == 0)
            throw network.Origin.Error("the network has no bus in service");

        foreach (var bus in network.Buses)
        {
            if (!double.IsFinite(bus.Pd + bus.Qd + bus.Gs + bus.Bs + bus.Vm + bus.Va))
                throw bus.Origin.Error($"bus {bus.Number} has a load, shunt or voltage that is not a finite number");
        }
        foreach (var (row, unit) in network.Generators.Index())
        {
            if (topology.Running[row] && !double.IsFinite(unit.Pg + unit.Vg + NeededReactiveOutput(unit)))
                throw unit.Origin.Error($"generator {row + 1} has an output or set-point that is not a finite number");
        }
        for (int row = 0; row < network.Branches.Count; row++)
        {
            if (topology.Closed[row] || topology.Loops.Contains(row))
                CheckBranch(network, row);
        }
        RequireUnitInEachIsland(network, topology);
        return topology;

        double NeededReactiveOutput(Generator unit) =>
            network.Buses[topology.BusIndex[unit.Bus]].Type == BusType.Load ? unit.Qg : 0;
    }

    /// <summary>For one that carries a flow, or may come to.</summary>
    public static void CheckBranch(Network network, int row)
    {
        if (FaultOf(network.Branches[row]) is { } fault)
            throw network.Branches[row].Origin.Error($"branch {row + 1} {fault}");
    }

    private static string? FaultOf(Branch branch)
    {
        if (!double.IsFinite(branch.R + branch.X + branch.B + branch.Ratio + branch.Shift))
            return "has an impedance, ratio or shift that is not a finite number";
        if (branch.Ratio < 0)
            return $"has a negative ratio, {branch.Ratio}";
        return null;
    }

    private static void RequireUnitInEachIsland(Network network, Topology topology)
    {
        var liveBuses = Enumerable.Range(0, network.Buses.Count).Where(bus => topology.Live[bus]);
        var islands = liveBuses.GroupBy(bus => topology.IslandOf[bus]);
        var unfed = islands.FirstOrDefault(island => !island.Any(bus => topology.HasUnit[bus]));
        if (unfed is null)
            return;
        if (topology.IslandCount == 1)
            throw network.Origin.Error("the network has no running generator");

        string numbers = string.Join(", ", unfed.Take(MostBusesNamed).Select(bus => network.Buses[bus].Number));
        if (unfed.Count() > MostBusesNamed)
            numbers += ", ...";
        bool lacksConverters = network.DcLines is not null && network.Generators.All(unit => unit.DcLine is null);
        string advice = lacksConverters ? ". If a DC line feeds it, add --dc-lines" : "";
        throw network.Buses[unfed.First()].Origin.Error(
            $"the network is in {topology.IslandCount} islands, and the one with bus {numbers} "
            + $"has no running generator: connect it, or give its buses type 4 (isolated){advice}");
    }
}
