namespace OpfCluster.Tests.Support;

/// <summary>Holds a state after an outage against a plain power flow, which knows no outages.</summary>
internal static class PlainFlow
{
    /// <summary>
    /// Asserts that a network has that state, once its units are at the state's outputs and voltages. So the slack and
    /// all reactive outputs must come out as they are.
    /// </summary>
    public static void AssertHas(StateAfterOutage state, Network network)
    {
        Assert.True(state.Converged);
        var voltages = state.Buses.ToDictionary(bus => bus.Bus, bus => bus.Vm);
        var outputs = state.Generators.ToDictionary(unit => unit.Row - 1, unit => unit.Pg);
        var units = network.Generators.Select((unit, row) => outputs.TryGetValue(row, out double output)
            ? unit with { Pg = output, Vg = voltages[unit.Bus], Qmin = -1e4, Qmax = 1e4 }
            : unit with { InService = false });
        var buses = network.Buses.Select(bus =>
            voltages.ContainsKey(bus.Number) ? bus : bus with { Type = BusType.Isolated });

        var flow = PowerFlow.Solve(network with { Buses = [.. buses], Generators = [.. units] });

        Assert.True(flow.Converged);
        foreach (var bus in flow.Buses.Where(bus => voltages.ContainsKey(bus.Bus)))
            Assert.Equal(bus.Vm, voltages[bus.Bus], 1e-6);
        Assert.Equal(flow.Branches.Select(branch => branch.Row), state.Branches.Select(branch => branch.Row));
        foreach (var (plain, branch) in flow.Branches.Zip(state.Branches))
            Assert.Equal(plain.Pf, branch.Pf, 1e-4);
        foreach (var plant in flow.Generators.GroupBy(unit => unit.Bus))
        {
            UnitOutput[] found = [.. state.Generators.Where(unit => unit.Bus == plant.Key)];
            Assert.Equal(plant.Sum(unit => unit.Pg), found.Sum(unit => unit.Pg), 1e-4);
            Assert.Equal(plant.Sum(unit => unit.Qg), found.Sum(unit => unit.Qg), 1e-4);
        }
    }
}
