using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies.Swarm;

/// <summary>Coordinates a population method: routes migrants and the global best, and verifies their finds.</summary>
internal sealed class SwarmStrategy : Strategy
{
    /// <summary>The islands whose best settings are swept each epoch. The coordinator's sweeps hold all up.</summary>
    private const int MostVerified = 4;

    /// <summary>
    /// Where unsecurable outages are excluded, the share of the budget after which those that still fail are waived.
    /// The rest of the budget then goes to the objective.
    /// </summary>
    private const double ProgressOfWaiving = 0.5;

    /// <summary>Each epoch draws from a stream of its own, from this one down. Others use those above it.</summary>
    private const int FirstMigrationStream = -2;

    /// <summary>Under a time limit, a repair begins after this share of it, so that it can end.</summary>
    private const double TimeOfRepair = 0.7;

    /// <summary>Unless it is given a budget, a memetic search ends after so many refinements without a gain.</summary>
    private const int FruitlessRefinementsPerIsland = 3;

    /// <summary>Each order carries the latest ones.</summary>
    private const int MostOptima = 32;

    public Candidate? Leader { get; set; }

    /// <summary>The positions at which refinements have ended.</summary>
    public double[][] Optima { get; set; } = [];

    /// <summary>The refinements that have ended since the last gain.</summary>
    public int FruitlessRefinements { get; set; }

    public bool HasTriedRepair { get; set; }

    /// <summary>The members that reach each island in the next epoch.</summary>
    public Candidate[][] Migrants { get; set; } = [];

    public SwarmScreening Screening { get; init; } = new();

    protected override bool RanksByCount(SearchPlan plan) => plan.Policies.ExcusesUnsecurable;

    /// <summary>The first population already faces outages: all of a few, or those that the start violates.</summary>
    protected override async Task BeginAsync(ProblemEvaluator evaluator, SearchPlan plan)
    {
        await base.BeginAsync(evaluator, plan);
        var problem = evaluator.Problem;
        if (!SwarmScreening.IsNeededFor(problem))
        {
            WorkingSet = [.. Enumerable.Range(0, problem.Outages.Length)];
            Screening.LastNear = new int[WorkingSet.Length];
        }
        else if (Incumbent is not null)
        {
            var start = FromStartVoltages(Incumbent.Setting);
            var sweeps = await VerifyAsync([start], evaluator, plan, SwarmScreening.Reach);
            WorkingSet = Screening.Update(WorkingSet, sweeps, problem, Epochs);
        }
    }

    protected override Order[] PlanEpoch(OpfProblem problem, SearchPlan plan, double timeSpent)
    {
        bool isRepairDue = NeedsRepair(plan) && (IsOutOfBudget || timeSpent >= TimeOfRepair);
        HasTriedRepair |= isRepairDue;
        var orders = new Order[plan.Islands];
        for (int island = 0; island < orders.Length; island++)
        {
            var migrants = Migrants.ElementAtOrDefault(island) ?? [];
            orders[island] = new SwarmOrder(island, StartVoltages, WorkingSet, migrants, Leader, timeSpent)
            {
                Refinement = plan.Refining == Refining.Islands ? new(RefinementOrigin(problem), Optima) : null,
                Repairs = island == 0 && isRepairDue ? Incumbent?.Setting ?? StartingSettings.Balanced(problem) : null,
            };
        }
        return orders;
    }

    protected override async Task MergeAsync(
        Report[] reports, ProblemEvaluator evaluator, SearchPlan plan, double progress)
    {
        var controls = evaluator.Problem.Controls;
        var ranking = plan.Spec.Ranking;
        Leader = reports.Select(report => report.Leader).Min(ranking);
        Migrants = plan.Spec.Migration.Route([.. reports.Select(report => report.Emigrants)], ranking);
        Migrations += Migrants.Sum(arrivals => arrivals.Length);

        foreach (var trial in reports.Select(report => report.Trial).Where(trial => trial is { IsDone: true }))
            await ConsiderAsync(trial!, evaluator, plan);
        if (reports[0].Repair is { } repair)
            await ConsiderAsync(repair, evaluator, plan);

        var worthVerifying = BestOfIslands(reports)
            .Concat(BestOfStrayingSwarms(reports, evaluator.Problem))
            .Concat(NewToFront(reports, controls, plan));
        var proposals = worthVerifying.Select(candidate => FromStartVoltages(controls.SettingAt(candidate.Position)));
        var sweeps = await VerifyAsync([.. proposals], evaluator, plan, SwarmScreening.Reach);
        if (Front.Count > 0)
            DrawMigrantsFromFront(controls, plan);

        bool mayWaive = RanksByCount(plan) && progress >= ProgressOfWaiving;
        if (mayWaive && Incumbent is { IntactViolation: 0 })
            Screening.Waived ??= Incumbent.Failed;
        WorkingSet = Screening.Update(WorkingSet, sweeps, evaluator.Problem, Epochs);

        IsOutOfBudget = Evaluations >= plan.IslandBudget;
        IsDone = (IsOutOfBudget && !NeedsRepair(plan)) || HasStoppedGaining(evaluator.Problem, plan);
    }

    private static Candidate AsCandidate(Incumbent point, ControlSpace controls) =>
        new(controls.PositionOf(point.Setting), new Verdict(point.Objectives));

    private static IEnumerable<Candidate> BestOfIslands(Report[] reports) =>
        reports.Select(report => report.Best).OfType<Candidate>().Order(Ranking.FeasibilityFirst).Take(MostVerified);

    /// <summary>Under a penalty a swarm may leave its best setting far behind, and meet other outages.</summary>
    private static IEnumerable<Candidate> BestOfStrayingSwarms(Report[] reports, OpfProblem problem)
    {
        var straying = reports.Where(report => report.BestMember?.Verdict.Violation > report.Best?.Verdict.Violation);
        var members = straying.Select(report => report.BestMember!).Order(Ranking.FeasibilityFirst);
        return SwarmScreening.IsNeededFor(problem) ? members.Take(1) : [];
    }

    private bool NeedsRepair(SearchPlan plan)
    {
        bool isFeasible = Incumbent is { IntactViolation: 0 } && (Incumbent.Failed is [] || RanksByCount(plan));
        return plan.Refining == Refining.Repair && !isFeasible && !HasTriedRepair;
    }

    private bool HasStoppedGaining(OpfProblem problem, SearchPlan plan) =>
        plan.Spec is { Evaluations: null, TimeLimit: null }
        && problem.Objectives.Length == 1
        && FruitlessRefinements >= FruitlessRefinementsPerIsland * plan.Islands;

    /// <summary>A front's points each have a goal of their own, and so no value to beat.</summary>
    private WarmStart RefinementOrigin(OpfProblem problem)
    {
        if (WarmStart is not { IsFeasible: true })
            return new WarmStart(Goal.Least(problem, 0), new Iterate(Setting: [], StartVoltages));
        return problem.Objectives.Length == 1 ? WarmStart : WarmStart with { RelaxedValue = double.PositiveInfinity };
    }

    /// <summary>Verifies where a member's refinement has ended, and keeps it if it is the best one.</summary>
    private async Task ConsiderAsync(TrialReport trial, ProblemEvaluator evaluator, SearchPlan plan)
    {
        FruitlessRefinements++;
        if (trial.Reached is not { Iterate: var point } reached)
            return;

        var problem = evaluator.Problem;
        Optima = [.. Optima.Append(problem.Controls.PositionOf(point.Setting)).TakeLast(MostOptima)];
        var proposal = new Proposal(point.Setting, point.Voltages) { Completion = trial.Completion };
        var sweeps = await VerifyAsync([proposal], evaluator, plan);
        var verified = proposal.Verified(problem, sweeps[0]);
        if (verified is null || !verified.Beats(VerifiedWarmStart, byCount: true))
            return;

        if (verified.GainOn(VerifiedWarmStart) > Incumbent.MaterialGain)
            FruitlessRefinements = 0;
        bool isFeasible = verified.IntactViolation == 0 && (verified.Failed is [] || RanksByCount(plan));
        WarmStart = reached with { Waived = verified.Failed, IsFeasible = isFeasible };
        VerifiedWarmStart = verified;
        if (isFeasible && RanksByCount(plan))
            Screening.Waived = verified.Failed;
    }

    private async Task ConsiderAsync(RepairOutcome repair, ProblemEvaluator evaluator, SearchPlan plan)
    {
        if (repair is not { Setting: { } setting, Voltages: { } voltages })
            return;
        var before = Incumbent;
        await VerifyAsync([new Proposal(setting, voltages)], evaluator, plan);
        Repair = ReferenceEquals(Incumbent, before) ? null : repair.Report;
    }

    /// <summary>Of the islands' fronts, only the points that would enter the archive are worth a sweep.</summary>
    private IEnumerable<Candidate> NewToFront(Report[] reports, ControlSpace controls, SearchPlan plan)
    {
        Candidate[] known = [.. Front.Select(point => AsCandidate(point, controls))];
        var offered = reports.SelectMany(report => report.Front);
        return Archive.Merge(known, offered, point => point.Verdict.Objectives, plan.Spec.ArchiveSize).Except(known);
    }

    /// <summary>With a front, migrants come from the archive, and the swarms take leaders from among them.</summary>
    private void DrawMigrantsFromFront(ControlSpace controls, SearchPlan plan)
    {
        var random = new Rng(plan.Spec.Seed, FirstMigrationStream - Epochs);
        for (int island = 0; island < Migrants.Length; island++)
        {
            Migrants[island] = new Candidate[plan.Spec.Migration.Count];
            for (int k = 0; k < Migrants[island].Length; k++)
                Migrants[island][k] = AsCandidate(Front[random.Below(Front.Count)], controls);
        }
    }
}
