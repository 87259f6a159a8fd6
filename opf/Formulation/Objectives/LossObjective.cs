namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>The branches' active loss, in MW: generation, less the loads and what the buses' shunts consume.</summary>
internal sealed class LossObjective(GridModel model) : ObjectiveFunction(model)
{
    /// <summary>Power that is moved across a transmission grid loses a few per cent on the way.</summary>
    private const double UsualLossFactor = 0.05;

    private readonly double load = model.ByNode(bus => bus.Pd).Sum();
    private readonly int[] conductingNodes = [.. model.LiveNodes.Where(node => model.Conductance[node] != 0)];

    public override double Scale => UsualLossFactor * Model.BaseMva;

    public override double SlopeByLoad => -Model.BaseMva;

    public override double Value(GridState state)
    {
        double loss = -load;
        foreach (int unit in Model.RunningUnits)
            loss += state.ActiveOutput(unit) * Model.BaseMva;
        foreach (int node in conductingNodes)
            loss -= ShuntLoad(state, node);
        return loss;
    }

    /// <summary>A shunt consumes G·e^2v, where v = ln|V|, so each derivative doubles it.</summary>
    public override Part[] SmoothParts(GridState state) =>
    [
        .. Model.RunningUnits.Select(unit => Part.ActiveOutput(unit, Model.BaseMva)),
        .. conductingNodes.Select(node =>
            Part.LogVoltage(node, -2 * ShuntLoad(state, node), -4 * ShuntLoad(state, node))),
    ];

    private double ShuntLoad(GridState state, int node) =>
        Model.Conductance[node] * Model.BaseMva * state.SquaredVoltage(node);
}
