using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Makes the choices that a program cannot, at an optimum of the setting and its corrections: which few actions each
/// outage takes, which branch it switches, and whether a small action is given up or made large enough.
/// </summary>
/// <param name="solve">One that has arrived.</param>
/// <param name="evaluator">Where the work is done.</param>
internal sealed class PlaybookRevision(LocalSolve solve, ProblemEvaluator evaluator)
{
    private readonly OpfProblem problem = evaluator.Problem;
    private readonly Subproblem asked = solve.Problem;
    private readonly OperatingPoint point = solve.Iterate.Point();

    /// <summary>The solve with its new playbook. It is running again if the setting has to follow.</summary>
    public async Task<LocalSolve> ReviseAsync()
    {
        var members = await evaluator.SweepAsync(point, solve.Iterate.WorkingSet.States, reach: 0);
        var paid = Penalty.Of(problem, members.Outages);
        bool mayExchange = problem.Corrections.HasChoices && !asked.KeepsActions && asked.Revisions < MostExchanges;
        if (mayExchange && await ExchangedAsync(paid) is { } better)
            return Restarted(asked with { Revisions = asked.Revisions + 1 }, better);

        var targets = CorrectionTargets.Within(paid, Ambition.Nothing);
        int[] corrected = [.. point.Playbook.Corrections.Keys.Except(asked.Waived)];
        var found = await evaluator.CorrectAsync(point, corrected, targets);
        var playbook = With(found.Where(entry => double.IsFinite(entry.Merit)));
        int settlings = asked.KeepsActions ? asked.Revisions : 0;
        return Array.TrueForAll(found, entry => entry.Holds) || settlings == MostSettlings
            ? solve.With(solve.Iterate with { Playbook = playbook })
            : Restarted(asked with { KeepsActions = true, Revisions = settlings + 1 }, playbook);
    }

    /// <summary>
    /// Other actions for the outages that bind, which pass no limit further and lower the Lagrangian. Null if they
    /// would gain too little.
    /// </summary>
    private async Task<Playbook?> ExchangedAsync(Penalty paid)
    {
        var binding = solve.Iterate.Multipliers.OfRows
            .Where(row => row.Key.Quantity.Role == QuantityRole.Limit && !new StateId(row.Key.Outage).IsIntact)
            .ToDictionary();
        if (binding.Count == 0)
            return null;

        double weight = CorrectionTargets.PricedWeight / binding.Max(row => row.Value / problem.ScaleOf(row.Key.Quantity));
        var targets = CorrectionTargets.Within(paid, Ambition.MoreRoom) with
        {
            Worth = binding.ToDictionary(row => row.Key, row => weight * row.Value),
        };
        int[] outages = [.. binding.Keys.Select(row => row.Outage).Distinct().Order()];
        var found = await evaluator.CorrectAsync(point, outages, targets);
        var gaining = Array.FindAll(found, entry => entry is { Holds: true, Gain: > 0 });
        bool isWorthIt = gaining.Sum(entry => entry.Gain) / weight > LeastGainOfExchange * solve.GoalScale();
        return isWorthIt ? With(gaining) : null;
    }

    private Playbook With(IEnumerable<FoundCorrection> found) =>
        point.Playbook.With(found.Select(entry => (entry.Outage, entry.Correction)));

    private LocalSolve Restarted(Subproblem next, Playbook playbook) =>
        LocalSolver.Start(next, solve.Iterate with { Playbook = playbook });
}
