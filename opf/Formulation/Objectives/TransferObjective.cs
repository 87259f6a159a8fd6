using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>Minus the MW that cross an interface, or that some units give, since those are maximised.</summary>
internal sealed class TransferObjective(Transfer transfer, GridModel model) : ObjectiveFunction(model)
{
    public override double Scale => Model.BaseMva;

    /// <summary>A first outage may have taken one of them.</summary>
    private int[] Units { get; } = Array.FindAll(transfer.Generators, unit => model.Topology.Running[unit]);

    public override double Value(GridState state) => -Model.BaseMva * (transfer.Across is { } across
        ? InterfaceLimits.FlowAcross(across, state)
        : Units.Sum(state.ActiveOutput));

    public override Part[] SmoothParts(GridState state)
    {
        var crossings = (transfer.Across?.Branches ?? []).Where(branch => Model.Topology.Closed[branch.Row]);
        return
        [
            .. crossings.Select(branch => Part.ActiveFlow(branch.Row, -Model.BaseMva * branch.Sign)),
            .. Units.Select(unit => Part.ActiveOutput(unit, -Model.BaseMva)),
        ];
    }
}
