using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies.Swarm;

/// <summary>Coordinates a population method: routes migrants and the global best, and screens the outages.</summary>
internal sealed class SwarmStrategy : Strategy
{
    /// <summary>The islands whose best settings are swept each epoch. The coordinator's sweeps hold all up.</summary>
    private const int MostVerified = 4;

    /// <summary>With no more outages than this, screening would save little, and candidates face them all.</summary>
    private const int MostUnscreenedOutages = 8;

    /// <summary>A swarm wanders, so an outage stays until no best has neared a limit in it for so long.</summary>
    private const int IdleEpochsOfOutage = 8;

    /// <summary>Near means within this reach, which is about as far as a converging swarm's best still moves.</summary>
    private const double Reach = 0.03;

    /// <summary>The runner-up for a limit counts as near too, as the worst outage changes as the best moves.</summary>
    private const int NearOutagesPerLimit = 2;

    /// <summary>
    /// Where unsecurable outages are excluded, the share of the budget after which those that still fail are waived.
    /// The rest of the budget then goes to the objective.
    /// </summary>
    private const double ProgressOfWaiving = 0.5;

    /// <summary>Each epoch draws from a stream of its own, from this one down. Others use those above it.</summary>
    private const int FirstMigrationStream = -2;

    public Candidate? Leader { get; set; }

    /// <summary>The members that reach each island in the next epoch.</summary>
    public Candidate[][] Migrants { get; set; } = [];

    /// <summary>For each outage of the working set, the last epoch in which it was near a limit.</summary>
    public int[] LastNear { get; set; } = [];

    /// <summary>Null until the search has decided which outages to waive.</summary>
    public int[]? Waived { get; set; }

    protected override bool RanksByCount(SearchPlan plan) => plan.Policies.ExcusesUnsecurable;

    /// <summary>The first population already faces outages: all of a few, or those that the start violates.</summary>
    protected override async Task BeginAsync(ProblemEvaluator evaluator, SearchPlan plan)
    {
        await base.BeginAsync(evaluator, plan);
        var problem = evaluator.Problem;
        if (IsUnscreened(problem))
        {
            WorkingSet = [.. Enumerable.Range(0, problem.Outages.Length)];
            LastNear = new int[WorkingSet.Length];
        }
        else if (Incumbent is not null)
        {
            var sweeps = await VerifyAsync([FromStartVoltages(Incumbent.Setting)], evaluator, plan, Reach);
            UpdateWorkingSet(problem, sweeps);
        }
    }

    protected override Order[] PlanEpoch(OpfProblem problem, SearchPlan plan, double timeSpent)
    {
        var orders = new Order[plan.Islands];
        for (int island = 0; island < orders.Length; island++)
        {
            var migrants = Migrants.ElementAtOrDefault(island) ?? [];
            orders[island] = new SwarmOrder(island, StartVoltages, WorkingSet, migrants, Leader, timeSpent);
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
        IsOutOfBudget = Evaluations >= plan.IslandBudget;
        IsDone = IsOutOfBudget;

        var worthVerifying = BestOfIslands(reports)
            .Concat(BestOfStrayingSwarms(reports, evaluator.Problem))
            .Concat(NewToFront(reports, controls, plan));
        var proposals = worthVerifying.Select(candidate => FromStartVoltages(controls.SettingAt(candidate.Position)));
        var sweeps = await VerifyAsync([.. proposals], evaluator, plan, Reach);
        if (Front.Count > 0)
            DrawMigrantsFromFront(controls, plan);

        bool mayWaive = RanksByCount(plan) && progress >= ProgressOfWaiving;
        if (mayWaive && Incumbent is { IntactViolation: 0 })
            Waived ??= Incumbent.Failed;
        UpdateWorkingSet(evaluator.Problem, sweeps);
    }

    private static bool IsUnscreened(OpfProblem problem) => problem.Outages.Length <= MostUnscreenedOutages;

    private static Candidate AsCandidate(Incumbent point, ControlSpace controls) =>
        new(controls.PositionOf(point.Setting), new Verdict(point.Objectives));

    private static IEnumerable<Candidate> BestOfIslands(Report[] reports) =>
        reports.Select(report => report.Best).OfType<Candidate>().Order(Ranking.FeasibilityFirst).Take(MostVerified);

    /// <summary>Under a penalty a swarm may leave its best setting far behind, and meet other outages.</summary>
    private static IEnumerable<Candidate> BestOfStrayingSwarms(Report[] reports, OpfProblem problem)
    {
        var straying = reports.Where(report => report.BestMember?.Verdict.Violation > report.Best?.Verdict.Violation);
        var members = straying.Select(report => report.BestMember!).Order(Ranking.FeasibilityFirst);
        return IsUnscreened(problem) ? [] : members.Take(1);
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

    /// <summary>
    /// Adds the violated outages. Any change makes the islands judge their members again, so idle outages leave only
    /// when the set changes anyway.
    /// </summary>
    private void UpdateWorkingSet(OpfProblem problem, Sweep[] sweeps)
    {
        HashSet<int> waived = [.. Waived ?? []];
        var lastNear = WorkingSet.Index().ToDictionary(member => member.Item, member => LastNear[member.Index]);
        List<int> violated = [];
        foreach (var sweep in sweeps)
        {
            var enforced = Array.FindAll(sweep.Outages, report => !waived.Contains(report.State.Outage));
            var near = OutageRanking.MostSevere(enforced, OutageRanking.AnyExcess, NearOutagesPerLimit);
            foreach (int outage in near.Where(lastNear.ContainsKey))
                lastNear[outage] = Epochs;

            // A priced limit pays for its worst outage alone, so a milder one need not join.
            var contenders = Array.ConvertAll(enforced, report =>
                lastNear.ContainsKey(report.State.Outage) ? report.Keeping(report.IsPriced) : report);
            violated.AddRange(OutageScreening.Violated(contenders).Except(WorkingSet));
        }

        int[] admitted = [.. violated.Distinct().Take(OutageScreening.MostAdmitted(WorkingSet.Length))];
        if (admitted.Length > 0 || WorkingSet.Any(waived.Contains))
            WorkingSet = [.. WorkingSet.Where(Stays), .. admitted];
        LastNear = Array.ConvertAll(WorkingSet, outage => lastNear.GetValueOrDefault(outage, Epochs));

        bool Stays(int outage) => !waived.Contains(outage) && !IsIdle(outage);

        bool IsIdle(int outage) => !IsUnscreened(problem) && Epochs - lastNear[outage] >= IdleEpochsOfOutage;
    }
}
