using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>A trial for an island, with where it sets out from and the random stream that is its own.</summary>
internal sealed record Assignment(Trial Trial, WarmStart From, int Stream);

/// <summary>How an island's trial stands.</summary>
/// <param name="Steps">The steps of this epoch.</param>
/// <param name="IsDone">Whether the trial is over.</param>
/// <param name="IsExhausted">Whether the budget stopped it.</param>
/// <param name="Reached">Its result if it is over. A first trial also gives where it has got to.</param>
internal sealed record TrialReport(int Steps, bool IsDone, bool IsExhausted, WarmStart? Reached)
{
    /// <summary>Whether a time limit or an interrupt ended the epoch.</summary>
    public bool WasStopped { get; init; }

    /// <summary>That of the point which it has reached.</summary>
    public Completion Completion { get; init; }

    /// <summary>Whether it is over at a point that holds its limits, where it has swept all other outages.</summary>
    public bool HasArrived { get; init; }

    /// <summary>A line for each step of the local solver in this epoch.</summary>
    public LogLine[] Log { get; init; } = [];
}

/// <summary>An epoch of <c>auto</c>: some steps of a new trial, or of the one under way.</summary>
/// <param name="Assignment">A new trial, or null to go on.</param>
/// <param name="Steps">How many steps to take.</param>
/// <param name="Allowance">The evaluations that this epoch may use. A step that might pass it is not begun.</param>
internal sealed record AutoOrder(Assignment? Assignment, int Steps, long Allowance) : Order
{
    /// <summary>How far an island may run ahead. Each step keeps its states in memory until it is asked for.</summary>
    private const int EpochsAhead = 2;

    /// <summary>Where an epoch is one step, this many cover a sweep by the coordinator.</summary>
    private const int FewestStepsAhead = 8;

    public override async Task<Report> ExecuteAsync(
        IslandState state, ProblemEvaluator evaluator, SearchPlan plan, CancellationToken stop)
    {
        if (Assignment is not null)
            Begin(Assignment, state, evaluator, plan);

        int steps = 0;
        List<LogLine> log = [];
        bool isExhausted = false;

        // An order that is stopped hands over all the steps that were taken ahead.
        while (IsAtWork(state) && (stop.IsCancellationRequested ? state.Ahead is not null : steps < Steps))
        {
            isExhausted = evaluator.Evaluations + MostEvaluationsInStep(state, plan) > Allowance;
            if (isExhausted)
                break;

            await StepAsync(state, evaluator, plan);
            steps++;
            if (state.Refinement?.LastLine is { } line)
                log.Add(line with { Trial = state.Assignment!.Trial.Kind, TrialNumber = state.Assignment.Stream + 1 });
        }
        state.Evaluations += evaluator.Evaluations;

        var report = Describe(state, evaluator.Problem, steps, isExhausted);
        if (report.Trial!.IsDone)
        {
            state.Assignment = null;
            state.Refinement = null;
            state.Swarm = null;
            state.Ahead = null;
        }
        return report with { Trial = report.Trial with { WasStopped = stop.IsCancellationRequested, Log = [.. log] } };
    }

    private async Task StepAsync(IslandState state, ProblemEvaluator evaluator, SearchPlan plan)
    {
        if (state.Refinement is null)
        {
            await new Exploration(state.Assignment!, evaluator, plan).StepAsync(state);
            return;
        }
        if (!state.RunsAhead)
        {
            await state.Refinement.StepAsync(plan.Policies, evaluator);
            return;
        }

        state.Ahead ??= new StepsAhead(state.Refinement, plan.Policies);
        var next = await state.Ahead.NextAsync(Math.Max(FewestStepsAhead, EpochsAhead * Steps), evaluator);
        if (next is null)
            state.Ahead = null;
        else
            state.Refinement = next;
    }

    private static void Begin(Assignment assignment, IslandState state, ProblemEvaluator evaluator, SearchPlan plan)
    {
        state.Assignment = assignment;
        state.Swarm = null;
        state.Refinement = null;
        state.Ahead = null;

        // An exploration has nothing to refine until its swarm has run.
        if (assignment.Trial.Kind == TrialKind.Explore)
            return;
        var random = new Rng(plan.Spec.Seed, assignment.Stream);
        state.Refinement = assignment.Trial.Begin(assignment.From, evaluator.Problem, plan.Policies.Solver, random);
    }

    private static bool IsAtWork(IslandState state) =>
        state.Assignment is not null && state.Refinement is not { IsDone: true };

    private static int MostEvaluationsInStep(IslandState state, SearchPlan plan) =>
        state.Refinement is null ? Exploration.MostEvaluationsInStep(plan) : SolverConstants.MostEvaluationsInStep;

    private static Report Describe(IslandState state, OpfProblem problem, int steps, bool isExhausted)
    {
        var latest = state.Refinement?.Latest;
        var best = latest?.Objectives is null
            ? null
            : new Candidate(problem.Controls.PositionOf(latest.Iterate.Setting), new Verdict(latest.Objectives));

        // A larger budget would not have stopped here, so this point must not count, or that might end up worse.
        bool isOfUse = state.Refinement is { IsDone: true } || state.Assignment?.Trial.Kind == TrialKind.First;
        var reached = isOfUse && !isExhausted ? state.Refinement?.ToWarmStart() : null;
        return new Report(state.Evaluations, best)
        {
            Diversity = state.Swarm?.Diversity() ?? 0,
            Trial = new TrialReport(steps, state.Refinement is { IsDone: true }, isExhausted, reached)
            {
                Completion = state.Refinement?.Completion ?? Completion.UnderWay,
                HasArrived = state.Refinement is { IsDone: true, Result.HasArrived: true },
            },
        };
    }
}
