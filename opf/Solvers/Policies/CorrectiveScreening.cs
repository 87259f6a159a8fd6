using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Corrections;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// <see cref="OutageScreening"/> where the operator may act. Each outage is tried with no action, then with its last
/// correction, and then with a new one. Only one that fails all three has to bear on the setting, and join the working
/// set (Capitanescu and Wehenkel, 2008).
/// </summary>
/// <param name="solve">The solve.</param>
/// <param name="work">The sweep of the outages that it does not have.</param>
/// <param name="evaluator">Where the work is done.</param>
internal sealed class CorrectiveScreening(LocalSolve solve, SweepWork work, ProblemEvaluator evaluator)
{
    private readonly OpfProblem problem = evaluator.Problem;

    public async Task<Screening> ScreenAsync()
    {
        var members = await evaluator.SweepAsync(work.Point, solve.Iterate.WorkingSet.States, reach: 0);
        var paid = Penalty.Of(problem, members.Outages);
        var targets = CorrectionTargets.WhileSearching(paid);

        var unaided = await evaluator.SweepAsync(work with { Point = work.Point with { Playbook = Playbook.Empty } });
        Margin[] margins = [.. IntactMargins.CalledFor(problem, unaided).Where(margin => IsNew(margin, unaided))];
        var shifts = margins.ToDictionary(margin => margin.Limit, margin => margin.Shortfall(problem, unaided));
        var shifted = unaided.Outages.Select(
            report => report.Keeping(found => found.Excess > shifts.GetValueOrDefault(found.Quantity)));
        int[] inNeed = targets.MissedBy(problem, shifted);
        var playbook = work.Point.Playbook.Only([.. solve.Iterate.WorkingSet.Outages(), .. inNeed]);

        var asBefore = await SweepAsync(playbook, Array.FindAll(inNeed, playbook.Corrects));
        var withoutCorrection = inNeed.Where(outage => !playbook.Corrects(outage));
        int[] failing = [.. withoutCorrection, .. targets.MissedBy(problem, asBefore)];
        var found = await evaluator.CorrectAsync(work.Point with { Playbook = playbook }, failing, targets);
        playbook = playbook.With(found.Select(entry => (entry.Outage, entry.Correction)));

        // A member with actions is dear, so only the worst of those that cannot be corrected are offered.
        var uncorrected =
            await SweepAsync(playbook, [.. found.Where(entry => !entry.Holds).Select(entry => entry.Outage)]);
        var beyondPenalty =
            Array.ConvertAll(uncorrected, report => report.Keeping(limit => !paid.Covers(report.State.Outage, limit)));
        int[] violated =
            [.. OutageScreening.Violated(beyondPenalty).Take(OutageScreening.MostAdmitted(members.Outages.Length))];
        var offered = uncorrected.Where(report => violated.Contains(report.State.Outage));
        var beforeAction = unaided.Outages
            .Where(report => problem.ChecksBeforeAction && !violated.Contains(report.State.Outage))
            .Select(report => report.Keeping(limit => problem.OutageLimits.HoldsBeforeAction(limit.Quantity)));
        return new Screening(violated, [.. offered, .. beforeAction], playbook) { Margins = margins };
    }

    /// <summary>One that the solver has given up, or cannot keep, is not asked for again.</summary>
    private bool IsNew(Margin margin, Sweep sweep) =>
        !Array.Exists(solve.Iterate.WorkingSet.Margins, asked =>
            asked.Limit == margin.Limit && !asked.IsKept(problem, sweep));

    private async Task<StateReport[]> SweepAsync(Playbook playbook, int[] outages)
    {
        var point = work.Point with { Playbook = playbook };
        var sweep = await evaluator.SweepAsync(work with { Point = point, Outages = StateId.After(outages) });
        return sweep.Outages;
    }
}
