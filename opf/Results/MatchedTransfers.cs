using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Results;

/// <summary>
/// A case's own values, with each DC line that alone feeds an electrical island sending what that takes. Its schedule
/// in the case seldom has the island's losses to the last kW.
/// </summary>
/// <param name="own">The case's own setting.</param>
/// <param name="values">Its values.</param>
internal sealed class MatchedTransfers(Certifier own, double[] values) : IWorkspaceTask<double[]>
{
    public double[] Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        var model = workspace.Problem.Model;
        var feeds = Array.FindAll(model.Followers, end => model.Roles.Slacks.Contains(end.Unit));
        if (feeds.Length == 0 || !own.SolveIntact(workspace))
            return values;

        double[] matched = [.. values];
        var outputs = workspace.Lanes.Output;
        foreach (var (j, control) in workspace.Problem.Controls.All.Index())
        {
            foreach (var end in feeds.Where(end => control is OutputControl && end.Leader == control.Target))
            {
                double lacking = outputs[end.Unit, 0] - end.At(outputs[end.Leader, 0]);
                matched[j] += lacking / end.Slope * model.BaseMva;
            }
        }
        return matched;
    }
}
