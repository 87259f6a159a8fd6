using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Makes the choices that a program cannot, at an optimum of the setting and its corrections: which few actions each
/// outage takes, which branch it switches, and whether a small action is given up or made large enough. An outage that
/// binds looks for actions that pass no limit further and lower the Lagrangian. The setting then follows.
/// </summary>
/// <param name="solve">One that has arrived.</param>
/// <param name="evaluator">Where the work is done.</param>
internal sealed class PlaybookRevision(LocalSolve solve, ProblemEvaluator evaluator)
{
    private readonly OpfProblem problem = evaluator.Problem;
    private readonly Subproblem asked = solve.Problem;
    private readonly OperatingPoint point = solve.Iterate.Point();

    /// <summary>The solve with its new playbook. It is running again, unless it was the last.</summary>
    public async Task<LocalSolve> ReviseAsync()
    {
        var members = await evaluator.SweepAsync(point, solve.Iterate.WorkingSet.States, reach: 0);
        var paid = Penalty.Of(problem, members.Outages);
        var binding = asked.IsSettled ? [] : BindingRows();
        double dearest = binding.Select(row => row.Value / problem.ScaleOf(row.Key.Quantity)).DefaultIfEmpty(1).Max();
        double weight = CorrectionTargets.PricedWeight / dearest;
        var forRoom = CorrectionTargets.Within(paid, Ambition.MoreRoom) with
        {
            Worth = binding.ToDictionary(row => row.Key, row => weight * row.Value),
        };

        int[] binds = [.. binding.Keys.Select(row => row.Outage).Distinct().Order()];
        int[] others = [.. point.Playbook.Corrections.Keys.Except(binds).Except(asked.Waived)];
        var exchanged = await evaluator.CorrectAsync(point, binds, forRoom);
        var rounded = await evaluator.CorrectAsync(point, others, CorrectionTargets.Within(paid, Ambition.Nothing));
        var solved = exchanged.Concat(rounded).Where(found => double.IsFinite(found.Merit));
        var playbook = point.Playbook.With(solved.Select(found => (found.Outage, found.Correction)));
        var revised = solve.Iterate with { Playbook = playbook };

        int revisions = asked.Revisions + 1;
        if (asked.IsSettled && (Array.TrueForAll(rounded, found => found.Holds) || revisions > MostRevisions))
            return solve.With(revised);
        bool gains = exchanged.Sum(found => found.Gain) / weight > LeastGainOfExchange * solve.GoalScale();
        bool mayGainMore = gains && problem.Corrections.HasChoices && revisions < MostExchanges;
        return LocalSolver.Start(asked with { Revisions = revisions, IsSettled = !mayGainMore }, revised);
    }

    /// <summary>The multipliers of the limits after an outage.</summary>
    private Dictionary<RowKey, double> BindingRows() => solve.Iterate.Multipliers.OfRows
        .Where(row => row.Key.Quantity.Role == QuantityRole.Limit && !new StateId(row.Key.Outage).IsIntact)
        .Where(row => !problem.OutageLimits.HoldsBeforeAction(row.Key.Quantity))
        .ToDictionary();
}
