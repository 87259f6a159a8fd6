using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

internal enum FrontStage
{
    /// <summary>The other ends wait for the first, and will set out from it.</summary>
    FirstObjective,
    OtherObjectives,
    Gaps,

    /// <summary>Scouts look for the other ends beside the first, and none has failed.</summary>
    AllObjectives,
}

/// <summary>A trial for one point of a front, from a point that is on it.</summary>
internal sealed record FrontTrial(TrialKind Kind, Goal Goal, double[] Setting, double[] Voltages);

/// <summary>
/// Coordinates <c>auto</c> for several objectives. It solves for the first objective as usual, and for each other, and
/// then fills the front's widest gaps by the ε-constraint method (Haimes et al., 1971): one objective is minimised with
/// the others capped within the gap. Caps reach the parts of a front that are not convex, as no weighted sum does.
/// The first objective's optional trials go on beside the gaps, unless hops may still move its end far.
/// </summary>
internal sealed class FrontStrategy : AutoStrategy
{
    /// <summary>The weight of the objectives that are not minimised: enough to settle ties in their favour.</summary>
    private const double TieBreak = 1e-6;

    /// <summary>Where units have corners. An end sets out from afar, and a gap from two good neighbours.</summary>
    private const int HopsAtEnd = 24, HopsInGap = 2;

    /// <summary>
    /// Gaps are filled in rounds, whose trials are independent and so can run side by side. There are at least two, as
    /// the first is aimed without knowing how the front bends.
    /// </summary>
    private const int MostAimsInRound = 32, FewestRounds = 2;

    /// <summary>One trial in this many takes half as long again as most. The next round does not wait for it.</summary>
    private const int AimsPerStraggler = 6;

    /// <summary>A study whose epoch holds this many steps tries one gap for each place in its archive.</summary>
    private const double UsualStepsInEpoch = 16;

    /// <summary>A dearer study tries fewer and a cheaper one more, within these shares of the archive.</summary>
    private const double FewestGapsPerPlace = 0.5, MostGapsPerPlace = 2;

    /// <summary>
    /// Scouts get only the islands beyond these. A search that may be cut short has no more, and needs its first end.
    /// </summary>
    private const int IslandsOfFirstObjective = 2;

    public FrontStage Stage { get; set; }
    public List<FrontTrial> Pending { get; set; } = [];

    /// <summary>The objectives of each aim that has been tried.</summary>
    public List<double[]> TriedMiddles { get; set; } = [];

    /// <summary>The trials for the front's points that are pending or under way.</summary>
    private int OpenTrials => Pending.Count + Running.OfType<Trial>().Count(trial => !IsFromQueue(trial));

    /// <summary>Whether a point survives an outage that the first end does not, and so has displaced it.</summary>
    private bool IsFirstEndDisplaced => VerifiedWarmStart!.Failed.Length > Incumbent!.Failed.Length;

    /// <summary>Hops are made for the first objective and for the front, but never for both at once.</summary>
    protected override bool IsFromQueue(Trial trial) => trial.Kind switch
    {
        TrialKind.FrontPoint or TrialKind.Scout => false,
        TrialKind.Hop => Stage == FrontStage.FirstObjective,
        _ => true,
    };

    protected override async Task BeginAsync(ProblemEvaluator evaluator, SearchPlan plan)
    {
        await base.BeginAsync(evaluator, plan);

        var problem = evaluator.Problem;
        int scouts = problem.Objectives.Length - 1;
        if (UnitCorners.AnyIn(problem) || plan.Islands < IslandsOfFirstObjective + scouts)
            return;

        Stage = FrontStage.AllObjectives;
        var start = WarmStart!.Iterate;
        for (int objective = 1; objective <= scouts; objective++)
        {
            var goal = Goal.Least(problem, objective, TieBreak);
            Pending.Add(new FrontTrial(TrialKind.Scout, goal, start.Setting, start.Voltages));
        }
    }

    protected override Assignment? NextAssignment(OpfProblem problem, SearchPlan plan)
    {
        if (base.NextAssignment(problem, plan) is { } ofFirstObjective)
            return ofFirstObjective;
        if (Pending.Count == 0)
            return null;

        var next = Pending[0];
        Pending.RemoveAt(0);

        // The goal is new, so the old multipliers mean nothing, and there is no value to beat.
        var iterate = WarmStart!.Iterate with
        {
            Setting = next.Setting,
            Voltages = next.Voltages,
            Multipliers = Multipliers.None,
        };
        var origin = WarmStart with
        {
            Goal = next.Goal,
            Iterate = iterate,
            RelaxedValue = double.MaxValue,

            // Once any point survives an outage, the front holds only such points.
            Waived = [.. WarmStart.Waived.Where(outage => Incumbent!.Failed.Contains(outage))],
        };
        return new Assignment(new Trial(next.Kind), origin, Assigned);
    }

    protected override async Task MergeAsync(
        Report[] reports, ProblemEvaluator evaluator, SearchPlan plan, double progress)
    {
        await base.MergeAsync(reports, evaluator, plan, progress);
        await TakeResultsAsync(reports, evaluator, plan);
        if (IsRoundOver(evaluator.Problem, plan) && IsFirstEndKnown(evaluator.Problem))
            AimNextRound(evaluator.Problem, plan);
        IsDone = IsOutOfBudget || (!IsSearching && OpenTrials == 0);
    }

    private static int MostGaps(OpfProblem problem, SearchPlan plan)
    {
        double cheapness = StepsInEpoch(problem) / UsualStepsInEpoch;
        return (int)(plan.Spec.ArchiveSize * Math.Clamp(cheapness, FewestGapsPerPlace, MostGapsPerPlace));
    }

    private static int AimsInRound(OpfProblem problem, SearchPlan plan) =>
        Math.Clamp(MostGaps(problem, plan) / FewestRounds, 1, MostAimsInRound);

    private bool IsRoundOver(OpfProblem problem, SearchPlan plan)
    {
        int stragglers = Stage == FrontStage.Gaps ? AimsInRound(problem, plan) / AimsPerStraggler : 0;
        return Pending.Count == 0 && OpenTrials <= stragglers;
    }

    private bool IsFirstEndKnown(OpfProblem problem)
    {
        bool mayMoveFar = UnitCorners.AnyIn(problem) ? IsSearching : HasOutagesToTry();
        return !mayMoveFar && Front.Count > 0 && WarmStart is { IsFeasible: true };
    }

    private void AimNextRound(OpfProblem problem, SearchPlan plan)
    {
        bool hasAllEnds = Stage switch
        {
            FrontStage.FirstObjective => false,
            FrontStage.AllObjectives => !IsFirstEndDisplaced,
            _ => true,
        };

        // A scout's end is sought again from the first, which may lead to a better choice of steps.
        if (Stage is FrontStage.FirstObjective or FrontStage.AllObjectives)
            AimAtEnds(problem);
        if (hasAllEnds)
            AimAtGaps(problem, plan);
        Stage = hasAllEnds ? FrontStage.Gaps : FrontStage.OtherObjectives;
    }

    private async Task TakeResultsAsync(Report[] reports, ProblemEvaluator evaluator, SearchPlan plan)
    {
        List<(Iterate Iterate, Completion Completion)> results = [];
        foreach (var (island, report) in reports.Index())
        {
            if (Running[island] is not { } trial || IsFromQueue(trial) || !report.Trial!.IsDone)
                continue;
            Running[island] = null;

            // Which outages to give up is for the first trial to find.
            var reached = report.Trial.Reached;
            if (trial.Kind == TrialKind.Scout && reached is not { Waived: [] })
                Stage = FrontStage.FirstObjective;
            else if (reached is not null)
                results.Add((reached.Iterate, report.Trial.Completion));
        }

        var proposals = await evaluator.SideBySideAsync(
            results, (result, branch) => ProposeAsync(result.Iterate, result.Completion, branch, plan));
        await VerifyAsync(proposals, evaluator, plan);
        if (results.Count == 0 || IsSearching)
            return;

        // What the latest trial has learnt of the outages spares the next ones a round of screening.
        var learnt = results[^1].Iterate.WorkingSet;
        var iterate = WarmStart!.Iterate with { WorkingSet = learnt, Playbook = results[^1].Iterate.Playbook };
        WarmStart = WarmStart with { Iterate = iterate };
        WorkingSet = learnt.Outages();
    }

    private void AimAtEnds(OpfProblem problem)
    {
        for (int objective = IsFirstEndDisplaced ? 0 : 1; objective < problem.Objectives.Length; objective++)
            AddTrials(problem, Goal.Least(problem, objective, TieBreak), [Front[0]], HopsAtEnd);
    }

    private void AimAtGaps(OpfProblem problem, SearchPlan plan)
    {
        int largestTerm = Array.FindIndex(problem.Objectives, objective => objective.IsLargestTerm);
        int count = Math.Min(AimsInRound(problem, plan), MostGaps(problem, plan) - TriedMiddles.Count);
        double[][] found = [.. Front.Select(point => point.Objectives)];
        foreach (var (gap, aim) in FrontGaps.Aims(found, [.. TriedMiddles], count))
        {
            TriedMiddles.Add(aim);

            // Capping the objectives that differ most lands nearest to the aim. A largest term cannot be capped.
            int minimised = largestTerm >= 0 ? largestTerm : gap.LeastDifferent;
            Incumbent[] ends = [Front[gap.First], Front[gap.Second]];
            var withinCapsFirst = ends.OrderByDescending(end => end.Objectives[minimised]);
            AddTrials(problem, Goal.Least(problem, minimised, TieBreak, aim), [.. withinCapsFirst], HopsInGap);
        }
    }

    /// <summary>One trial from the first start. Where units have corners, one from each, and some hops too.</summary>
    private void AddTrials(OpfProblem problem, Goal goal, Incumbent[] starts, int hops)
    {
        int count = UnitCorners.AnyIn(problem) ? starts.Length + hops : 1;
        for (int k = 0; k < count; k++)
        {
            var kind = k < starts.Length ? TrialKind.FrontPoint : TrialKind.Hop;
            var start = starts[k % starts.Length];
            Pending.Add(new FrontTrial(kind, goal, start.Setting, start.Voltages));
        }
    }
}
