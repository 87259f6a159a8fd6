using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Strategies.Auto;

namespace OpfCluster.Opf.Results;

/// <summary>What the Lagrangian says of a refined setting.</summary>
/// <param name="Prices">What one more MW at 2i, or MVAr at 2i + 1, of load at node i adds to the objective.</param>
/// <param name="Residual">How far the setting is from meeting the optimality conditions, if that is known.</param>
internal sealed record Optimality(double[] Prices, double? Residual);

/// <summary>
/// Differentiates the Lagrangian of a refined setting afresh, with its solver's multipliers and in every state that has
/// one. By the loads that gives the nodal prices (the envelope theorem), and by the controls it should give 0.
/// </summary>
internal sealed class OptimalityAudit(WarmStart refined) : IWorkspaceTask<Optimality?>
{
    private readonly Dictionary<RowKey, double> multipliers = refined.Iterate.Multipliers.OfRows;

    /// <summary>Null where a state has no derivatives.</summary>
    public Optimality? Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
    {
        var objective = new RowKey(StateId.Intact.Outage, Quantity.Objective(0));
        var terms = multipliers
            .OrderBy(row => row.Key)
            .Prepend(new(objective, refined.Goal.Weights[0]))
            .ToLookup(row => new StateId(row.Key.Outage), row => new Weighted(row.Key.Quantity, row.Value));
        if (new LagrangianGradient(refined.Iterate.Point(), terms).Run(workspace) is not { } slopes)
            return null;

        double[] prices = Prices(workspace.Problem, slopes.ByLoad);
        double residual = Residual(workspace.Problem, slopes.ByControl);
        return double.IsFinite(residual + prices.Sum()) ? new Optimality(prices, residual) : null;
    }

    /// <summary>
    /// The solver's own prices and residual, for a setting that cannot be differentiated afresh. The automatic response
    /// has its optima on corners, where only the solver knows which mix of the two sides' slopes holds. Corrections are
    /// made smaller after it has ended, so their states are no longer those that its multipliers belong to.
    /// </summary>
    public Optimality? AsSolved(OpfProblem problem)
    {
        if (refined.Iterate.Memory.Duals is not { } duals)
            return null;
        double? residual = problem.IsCorrective ? null : duals.Residual / Scale(problem);
        return new Optimality(Prices(problem, duals.Balances), residual);
    }

    /// <summary>The goal's scale, or that of the largest multiplier where that is above 1.</summary>
    private double Scale(OpfProblem problem) =>
        multipliers.Select(row => row.Value / problem.ScaleOf(row.Key.Quantity)).Append(1).Max();

    private double[] Prices(OpfProblem problem, double[] byLoad)
    {
        double[] prices = Array.ConvertAll(byLoad, weight => weight / refined.Goal.Weights[0]);
        for (int node = 0; node < problem.Model.Size; node++)
            prices[2 * node] += problem.Objectives[0].SlopeByLoad;
        return Array.ConvertAll(prices, price => price / problem.Model.BaseMva);
    }

    /// <summary>
    /// The longest move of a continuous control down its gradient and within its range, in the p.u. of power that it
    /// moves.
    /// </summary>
    private double Residual(OpfProblem problem, double[] byControl)
    {
        double scale = Scale(problem);
        double residual = 0;
        foreach (var (j, control) in problem.Controls.Searched.Index())
        {
            if (control.Steps > 0 || control.Range == 0)
                continue;

            double end = byControl[j] > 0 ? control.Min : control.Max;
            double room = control.PowerDriven * Math.Abs(control.ChangeBetween(refined.Iterate.Setting[j], end));
            residual = Math.Max(residual, Math.Min(room, Math.Abs(byControl[j]) / control.PowerDriven / scale));
        }
        return residual;
    }
}
