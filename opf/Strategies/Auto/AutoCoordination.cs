using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Sqp;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>
/// Coordinates <c>auto</c>: hands trials to idle islands, and makes the best refined setting the foothold of the next ones.
/// The course of the search does not depend on the budget, which only cuts it off, so a larger one is never worse.
/// </summary>
internal class AutoCoordination : Coordination
{
    /// <summary>A gain of less than this share of the objective does not prolong the search.</summary>
    private const double MaterialGain = 1e-5;

    public Agenda Agenda { get; set; } = new();

    /// <summary>What each island is working on.</summary>
    public Trial?[] Busy { get; set; } = [];
    public Foothold? Foothold { get; set; }

    /// <summary>The foothold as the full sweep found it.</summary>
    public Incumbent? FootholdVerdict { get; set; }

    /// <summary>The objectives of the best setting found with no outages.</summary>
    public double[]? Unsecured { get; set; }
    public int Assigned { get; set; }

    /// <summary>The descent that ended at the incumbent, if one did. It knows the shadow prices.</summary>
    public Descent? FinalDescent() =>
        Foothold is { IsFeasible: true, Descent: var descent } && Incumbent!.Position.SequenceEqual(descent.Position) ? descent : null;

    /// <summary>Whether the search ended before it had tried to secure every outage.</summary>
    public bool HasOutagesToTry() => Agenda.Duties.Concat(Busy.OfType<Trial>()).Any(trial => trial.Kind is TrialKind.First or TrialKind.Readmit);

    protected override bool RanksByCount(Evaluations evaluations) => true;

    protected override async Task BeginAsync(Evaluations evaluations, SearchPlan plan)
    {
        await base.BeginAsync(evaluations, plan);
        var problem = evaluations.Problem;
        Foothold = new Foothold(Descent.From(Incumbent?.Position ?? problem.Controls.BalancedPosition(), Start, Goal.Least(problem, 0)),
            double.PositiveInfinity, false);
        Busy = new Trial?[plan.Islands];
        Agenda.Open(problem);
    }

    protected override Order[] Plan(Evaluations evaluations, SearchPlan plan, double timeSpent) =>
        Deal(evaluations, plan, () => Agenda.Next() is { } trial ? new Assignment(trial, Foothold!, Assigned++) : null);

    /// <summary>Gives each idle island the next assignment, while there is one.</summary>
    protected Order[] Deal(Evaluations evaluations, SearchPlan plan, Func<Assignment?> next)
    {
        var orders = new Order[plan.Islands];
        for (int island = 0; island < orders.Length; island++)
        {
            var assignment = Busy[island] is null ? next() : null;
            Busy[island] ??= assignment?.Trial;
            orders[island] = new AutoOrder(assignment, Agenda.StepsInEpoch(evaluations.Problem), (plan.IslandBudget - Evaluations) / plan.Islands);
            Migrations += assignment?.From.IsFeasible == true ? 1 : 0;
        }
        return orders;
    }

    protected override async Task MergeAsync(Report[] reports, Evaluations evaluations, SearchPlan plan, double progress)
    {
        foreach (var (island, report) in reports.Select(report => report.Trial!).Index())
        {
            if (Busy[island] is not { } trial)
                continue;
            Agenda.Spend(report.Steps);
            // Until there is a foothold, where the first trial has got to is the best answer to an interrupt.
            if (report.Descent is { Support: null } descent && (report.IsDone || trial.Kind == TrialKind.First))
                await ConsiderAsync(trial, report, descent, evaluations);
            if (!report.IsDone)
                continue;
            Busy[island] = null;
            if (trial.Kind == TrialKind.First)
                Agenda.Renew(evaluations.Problem, Foothold!, FootholdVerdict);
        }
        IsDone = reports.Any(report => report.Trial!.IsExhausted) || (Array.TrueForAll(Busy, trial => trial is null) && !Agenda.HasMore());
    }

    private async Task ConsiderAsync(Trial trial, TrialReport report, Descent descent, Evaluations evaluations)
    {
        var verdict = Incumbent.Of(descent.Position, (await VerifyAsync([descent.Position], evaluations, 0, [descent.Voltages]))[0]);
        if (trial.Kind != TrialKind.Unsecured)
            Critical = [.. descent.Carried.Where(outage => outage.Remaining == 0)];
        if (verdict is null || !report.IsDone)
            return;
        if (trial.Kind == TrialKind.Unsecured)
        {
            Unsecured = verdict.IntactViolation == 0 ? verdict.Objectives : null;
            return;
        }
        bool wins = verdict.Beats(FootholdVerdict, byCount: true);
        // Two readmissions that ran side by side each lack the other's gain, so the one that loses is made again.
        foreach (var secured in FootholdVerdict is null || trial.Kind != TrialKind.Readmit ? []
            : wins ? verdict.Failed.Except(FootholdVerdict.Failed) : FootholdVerdict.Failed.Except(verdict.Failed))
            Agenda.Repeat(new Trial(TrialKind.Readmit, Array.IndexOf(evaluations.Problem.Outages, secured)));
        if (!wins)
            return;
        bool material = FootholdVerdict is not { } old || verdict.IntactViolation < 0.99 * old.IntactViolation || verdict.Failed.Length < old.Failed.Length
            || (verdict.IntactViolation == 0 && old.Objectives[0] - verdict.Objectives[0] > MaterialGain * Math.Abs(old.Objectives[0]));
        // An outage that was given up and is survived all the same is held from here on.
        (Foothold, FootholdVerdict) =
            (new Foothold(descent with { GivenUp = verdict.Failed, Here = null }, report.RelaxedValue!.Value, verdict.IntactViolation == 0), verdict);
        if (material && trial.Kind != TrialKind.First)
            Agenda.Renew(evaluations.Problem, Foothold, verdict);
    }
}
