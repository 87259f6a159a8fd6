namespace OpfCluster.Grid;

/// <summary>What a network must satisfy before a power flow on it means anything.</summary>
internal static class NetworkRules
{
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
        foreach (var (row, unit) in network.Generators.Index().Where(unit => topology.Running[unit.Index]))
        {
            if (!double.IsFinite(unit.Pg + unit.Qg + unit.Vg))
                throw unit.Origin.Error($"generator {row + 1} has an output or set-point that is not a finite number");
        }
        foreach (var (row, branch) in network.Branches.Index().Where(branch => topology.Closed[branch.Index]))
        {
            string? fault = !double.IsFinite(branch.R + branch.X + branch.B + branch.Ratio + branch.Shift)
                ? "has an impedance, ratio or shift that is not a finite number"
                : branch.R == 0 && branch.X == 0 ? "has no impedance: give it a small reactance, or merge its two buses"
                : branch.From == branch.To ? $"begins and ends at bus {branch.From}"
                : branch.Ratio < 0 ? $"has a negative ratio, {branch.Ratio}"
                : null;
            if (fault is not null)
                throw branch.Origin.Error($"branch {row + 1} {fault}");
        }
        RequireUnitInEachIsland(network, topology);
        return topology;
    }

    private static void RequireUnitInEachIsland(Network network, Topology topology)
    {
        var buses = Enumerable.Range(0, network.Buses.Count).Where(bus => topology.Live[bus]);
        var dead = buses.GroupBy(bus => topology.IslandOf[bus]).FirstOrDefault(piece => !piece.Any(bus => topology.HasUnit[bus]));
        if (dead is null)
            return;
        if (topology.IslandCount == 1)
            throw network.Origin.Error("the network has no running generator");
        string numbers = string.Join(", ", dead.Take(8).Select(bus => network.Buses[bus].Number)) + (dead.Count() > 8 ? ", ..." : "");
        throw network.Buses[dead.First()].Origin.Error(
            $"the network is in {topology.IslandCount} pieces, and the one with bus {numbers} has no running generator: "
            + "connect it, or give its buses type 4 (isolated)");
    }
}
