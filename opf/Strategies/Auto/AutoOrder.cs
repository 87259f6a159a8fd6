using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Search.Algorithms;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>A trial for an island, with the setting that it sets out from and the random stream that is its own.</summary>
internal sealed record Assignment(Trial Trial, Foothold From, int Stream);

/// <summary>An epoch of <c>auto</c>: some steps of a new trial, or of the one under way.</summary>
/// <param name="Assignment">A new trial, or null to go on.</param>
/// <param name="Steps">How many steps to take.</param>
/// <param name="Allowance">The evaluations that this epoch may use. A step that might pass it is not begun.</param>
internal sealed record AutoOrder(Assignment? Assignment, int Steps, long Allowance) : Order
{
    private const int SwarmGenerations = 20, GenerationsInStep = 5;

    public override async Task<Report> ExecuteAsync(IslandState state, Evaluations evaluations, SearchPlan plan, CancellationToken stop)
    {
        if (Assignment is not null)
        {
            (state.Assignment, state.Swarm) = (Assignment, null);
            state.Refinement = Assignment.Trial.Kind == TrialKind.Explore ? null
                : Assignment.Trial.Begin(Assignment.From, evaluations.Problem, new Rng(plan.Spec.Seed, Assignment.Stream));
        }
        int steps = 0;
        bool exhausted = false;
        for (; steps < Steps && state.Assignment is not null && state.Refinement?.IsDone != true && !stop.IsCancellationRequested; steps++)
        {
            exhausted = evaluations.Count + (state.Refinement is null ? (1 + 4 * GenerationsInStep) * plan.Population : Descent.MostEvaluations) > Allowance;
            if (exhausted)
                break;
            await (state.Refinement?.StepAsync(evaluations) ?? ExploreAsync(state, state.Assignment, evaluations, plan));
        }
        state.Evaluations += evaluations.Count;

        var refinement = state.Refinement;
        var latest = refinement is { IsDone: true } ? refinement.Result : refinement?.Descent;
        var report = new Report(state.Evaluations, latest?.Here is { Objectives: [_, ..] objectives }
            ? new Candidate(latest.Position, new Verdict(objectives)) : null)
        {
            Diversity = state.Swarm?.Diversity() ?? 0,
            Trial = new TrialReport(steps, refinement?.IsDone == true, exhausted, exhausted ? null : latest, refinement?.RelaxedValue),
        };
        if (refinement?.IsDone == true)
            (state.Assignment, state.Refinement, state.Swarm) = (null, null, null);
        return report;
    }

    /// <summary>A few generations of C-DEEPSO. The foothold stays out of the swarm, or no other elite could emerge.</summary>
    private static async Task ExploreAsync(IslandState state, Assignment assignment, Evaluations evaluations, SearchPlan plan)
    {
        var (problem, from) = (evaluations.Problem, assignment.From.Descent);
        var rules = new IslandRules(Ranking.FeasibilityFirst, new Dictionary<string, double>(), long.MaxValue);
        Outage[] outages = [.. from.Carried.Where(outage => outage.Remaining == 0)];
        async Task<Verdict[]> Judge(IReadOnlyList<double[]> positions)
        {
            evaluations.Count += positions.Count;
            return Array.ConvertAll(await evaluations.JudgeAsync(positions, from.Voltages, outages),
                verdict => verdict with { Objectives = [from.Goal.Value(verdict.Objectives)] });
        }

        if (state.Swarm is not { } swarm)
        {
            swarm = state.Swarm = new Island { Optimiser = new CanonicalDeepso(), Random = new Rng(plan.Spec.Seed, assignment.Stream) };
            await swarm.StartAsync(FirstPopulation.Draw(plan.Population + 1, from.Position.Length, [from.Position], swarm.Random, nearest: 0.1).Skip(1),
                Judge, rules);
        }
        await swarm.EvolveAsync(GenerationsInStep, Judge, rules, CancellationToken.None);
        if (swarm.Generations >= SwarmGenerations)
            state.Refinement = assignment.Trial.Begin(assignment.From, problem, swarm.Random, swarm.Best!.Position);
    }
}

/// <summary>How an island's trial stands.</summary>
/// <param name="Steps">The steps of this epoch.</param>
/// <param name="IsDone">Whether the trial is over.</param>
/// <param name="IsExhausted">Whether the budget stopped it.</param>
/// <param name="Descent">Its result if it is over, else where it has got to.</param>
/// <param name="RelaxedValue">The goal's value before fine steps were rounded.</param>
internal sealed record TrialReport(int Steps, bool IsDone, bool IsExhausted, Descent? Descent, double? RelaxedValue);
