namespace OpfCluster.Grid.Flow;

/// <summary>The voltages that a power flow can start from, where no solved state is at hand.</summary>
internal static class StartingVoltages
{
    /// <summary>Those to solve the case's own setting from, in the order of trying.</summary>
    public static IEnumerable<double[]> Starts(this GridModel model)
    {
        bool storesState = model.StoresState();
        if (storesState)
            yield return model.CaseVoltages();
        yield return model.LinearVoltages;
        yield return model.FlatVoltages();
        if (!storesState)
            yield return model.CaseVoltages();
    }

    /// <summary>Whether the case's voltages are those of a power flow, and no flat start.</summary>
    public static bool StoresState(this GridModel model) => model.LiveNodes
        .Except(model.Roles.Slacks.Select(slack => model.Units[slack].Node))
        .DistinctBy(node => model.BusAt(node).Va)
        .Skip(1)
        .Any();

    /// <summary>The case's own, with the transformers' turns added if its angles lack them.</summary>
    public static double[] CaseVoltages(this GridModel model)
    {
        var buses = model.Network.Buses;
        double[]? turns = StartAngles.AreMissingFromCase(model) ? StartAngles.Turns(model) : null;
        return model.Voltages(bus => (buses[bus].Vm, buses[bus].Va + (turns?[bus] ?? 0)));
    }

    /// <summary>
    /// 1 p.u. everywhere, at the angle of each electrical island's slack and the transformers' turns from there.
    /// </summary>
    public static double[] FlatVoltages(this GridModel model)
    {
        var topology = model.Topology;
        var angle = new double[topology.IslandCount];
        foreach (int slack in model.Roles.Slacks)
            angle[model.IslandOfUnit(slack)] = model.BusAt(model.Units[slack].Node).Va;
        double[]? turns = StartAngles.Turns(model);
        return model.Voltages(bus => (1, topology.Live[bus] ? angle[topology.IslandOf[bus]] + (turns?[bus] ?? 0) : 0));
    }
}
