using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Results;

/// <summary>
/// Splits each node's price against the slack of its electrical island. One more MW at the node, with the setting held,
/// takes somewhat more or less from the slack, and moves each limit that pays. What is left of the price is congestion.
/// </summary>
/// <param name="refined">The refinement that ended at the setting.</param>
/// <param name="prices">See <see cref="Optimality"/>.</param>
internal sealed class PriceSplit(WarmStart refined, double[] prices) : IWorkspaceTask<PriceParts?[]?>
{
    /// <summary>
    /// A limit that pays shares its whole price among its worst outages. One with less of it than this is left out.
    /// </summary>
    private const double LeastShareOfPrice = 0.01;

    /// <summary>By node, with none for a dead one. Null where a state has no derivatives.</summary>
    public PriceParts?[]? Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        var problem = workspace.Problem;
        var model = problem.Model;
        var point = refined.Iterate.Point();
        var slackOutputs = model.Roles.Slacks.ToLookup(
            _ => StateId.Intact, slack => new Weighted(Quantity.Governor(slack, upper: true), 1));
        var priced = refined.Iterate.Multipliers.OfRows
            .Where(row => MayPay(problem, row.Key, row.Value))
            .OrderBy(row => row.Key)
            .ToLookup(row => new StateId(row.Key.Outage), row => new Weighted(row.Key.Quantity, row.Value));

        double[]? delivery = new LagrangianGradient(point, slackOutputs).Run(workspace)?.ByLoad;
        double[]? paid = priced.Count == 0
            ? new double[2 * model.Size]
            : new LagrangianGradient(point, priced) { Counts = IsPassed }.Run(workspace)?.ByLoad;
        if (delivery is null || paid is null || !double.IsFinite(delivery.Sum() + paid.Sum()))
            return null;
        return [.. Enumerable.Range(0, model.Size).Select(PartsAt)];

        bool IsPassed(Quantity limit, GridState state) =>
            problem.OutageLimits.FamilyOf(limit).Excess(state, limit) > Feasibility.Tolerance;

        PriceParts? PartsAt(int node)
        {
            if (!model.Topology.Live[model.Pattern.BusAt[node]])
                return null;
            int reference = model.Units[model.Roles.Slacks[model.IslandOfNode(node)]].Node;
            double fromSlack = delivery[2 * node] / delivery[2 * reference];
            double energy = prices[2 * reference];
            double losses = energy * (fromSlack - 1);
            double paidMore = paid[2 * node] - fromSlack * paid[2 * reference];
            double penalties = paidMore / refined.Goal.Weights[0] / model.BaseMva;
            return new PriceParts(energy, losses, prices[2 * node] - energy - losses - penalties, penalties);
        }
    }

    private bool MayPay(OpfProblem problem, RowKey row, double multiplier) =>
        row.Outage != StateId.Intact.Outage
        && multiplier > LeastShareOfPrice * refined.Goal.Weights[0] * problem.OutageLimits.PriceOf(row.Quantity);
}
