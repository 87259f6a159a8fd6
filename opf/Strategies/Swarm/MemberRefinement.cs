using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies.Swarm;

/// <summary>
/// The memetic half of an island's epoch: some steps of the local solver, from the best member that it has not seen.
/// </summary>
/// <param name="Origin">The best refined setting, for what is known of the outages and for the value to beat.</param>
/// <param name="Optima">The positions at which refinements have ended.</param>
internal sealed record MemberRefinement(WarmStart Origin, double[][] Optima)
{
    /// <summary>A member with every control within this share of its range of an optimum leads back there.</summary>
    private const double LeastDistance = 0.02;

    /// <summary>The weight of the other objectives, so that a point is dominated by none.</summary>
    private const double TieBreak = 1e-6;

    /// <summary>Goes on with the island's refinement, or begins one.</summary>
    /// <param name="state">The island, whose swarm is charged with the evaluations.</param>
    /// <param name="rules">Its budget, which no step passes.</param>
    /// <param name="evaluator">Where the work is done.</param>
    /// <param name="plan">The search's settings.</param>
    public async Task<TrialReport> AdvanceAsync(
        IslandState state, IslandRules rules, ProblemEvaluator evaluator, SearchPlan plan)
    {
        var swarm = state.Swarm!;
        var refinement = state.Refinement ?? Begin(swarm, rules.Ranking, evaluator.Problem, plan);
        int mostSteps = AutoStrategy.StepsInEpoch(evaluator.Problem);
        int steps = 0;
        List<LogLine> log = [];
        for (; refinement is { IsDone: false } && steps < mostSteps && !evaluator.Stop.IsCancellationRequested; steps++)
        {
            if (swarm.Evaluations + evaluator.Evaluations + SolverConstants.MostEvaluationsInStep > rules.Budget)
            {
                refinement.IsDone = true;
                break;
            }
            await refinement.StepAsync(plan.Policies, evaluator);
            if (refinement.LastLine is { } line)
                log.Add(line with { Trial = TrialKind.Explore, TrialNumber = swarm.Generations });
        }
        swarm.Evaluations += evaluator.Evaluations;

        bool isDone = refinement?.IsDone ?? true;
        state.Refinement = isDone ? null : refinement;
        return new TrialReport(steps, isDone, IsExhausted: false, isDone ? refinement?.ToWarmStart() : null)
        {
            Completion = refinement?.Completion ?? Completion.UnderWay,
            Log = [.. log],
        };
    }

    /// <summary>With several objectives, one is minimised and the others may get no worse.</summary>
    private static Goal GoalFrom(Candidate member, OpfProblem problem, Rng random)
    {
        if (problem.Objectives.Length == 1)
            return Goal.Least(problem, 0);
        double[]? caps = member.Verdict.IsFeasible ? member.Verdict.Objectives : null;
        return Goal.Least(problem, random.Below(problem.Objectives.Length), TieBreak, caps);
    }

    /// <summary>Null if every member lies at an optimum that is known, or has no power flow.</summary>
    private Refinement? Begin(Island swarm, Ranking ranking, OpfProblem problem, SearchPlan plan)
    {
        var members = swarm.Optimiser.Population;
        var bestFirst = ranking.Order(members).Select(place => members[place]);
        if (bestFirst.FirstOrDefault(IsNew) is not { } member)
            return null;

        var start = Origin with
        {
            Goal = GoalFrom(member, problem, swarm.Random),
            Iterate = Origin.Iterate with { Setting = problem.Controls.SettingAt(member.Position) },
        };
        var kind = Origin.IsFeasible ? TrialKind.Explore : TrialKind.First;
        return new Trial(kind).Begin(start, problem, plan.Policies.Solver, swarm.Random);
    }

    private bool IsNew(Candidate member) => double.IsFinite(member.Verdict.Violation)
        && Array.TrueForAll(Optima, optimum =>
            optimum.Zip(member.Position).Any(pair => Math.Abs(pair.First - pair.Second) > LeastDistance));
}
