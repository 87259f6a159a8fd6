using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Search.Algorithms;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>The first half of an exploring trial: a short run of C-DEEPSO, whose best member is then refined.</summary>
internal sealed class Exploration(Assignment assignment, ProblemEvaluator evaluator, SearchPlan plan)
{
    /// <summary>The swarm need only pick a basin. The local solver finds its bottom far sooner.</summary>
    private const int Generations = 20;

    /// <summary>These cost about as much as one step of a local solver.</summary>
    private const int GenerationsInStep = 5;

    /// <summary>C-DEEPSO judges a trial for each member, and then moves the member and its replica.</summary>
    private const int EvaluationsPerMember = 3;

    /// <summary>The least spread of the first members, as a share of each range, so they leave the basin.</summary>
    private const double NearestSpread = 0.1;

    /// <summary>The order's allowance bounds the swarm, so it has no budget over which a penalty could rise.</summary>
    private static readonly IslandRules Rules = new(
        Ranking.FeasibilityFirst,
        Parameters: new Dictionary<string, double> { [EvolutionarySwarm.Relaxation.Name] = 0 },
        Budget: long.MaxValue);

    private readonly WarmStart origin = assignment.From;

    public static Algorithm Algorithm => CanonicalDeepso.Definition;

    /// <summary>The first step also judges the first population.</summary>
    public static int MostEvaluationsInStep(SearchPlan plan) =>
        (1 + EvaluationsPerMember * GenerationsInStep) * plan.Population;

    public async Task StepAsync(IslandState state)
    {
        state.Swarm ??= await StartSwarmAsync();
        var swarm = state.Swarm;
        await swarm.EvolveAsync(GenerationsInStep, JudgeAsync, Rules, CancellationToken.None);
        if (swarm.Generations < Generations)
            return;

        double[] best = evaluator.Problem.Controls.SettingAt(swarm.Best!.Position);
        var fromBest = origin with { Iterate = origin.Iterate with { Setting = best } };
        state.Refinement = assignment.Trial.Begin(fromBest, evaluator.Problem, plan.Policies.Solver, swarm.Random);
    }

    private async Task<Island> StartSwarmAsync()
    {
        var random = new Rng(plan.Spec.Seed, assignment.Stream);
        var swarm = new Island { Optimiser = Algorithm.Create(), Random = random };

        // The first to be drawn is the warm start itself. It stays out, or no other member could ever lead.
        double[] centre = evaluator.Problem.Controls.PositionOf(origin.Iterate.Setting);
        var members = FirstPopulation.Draw(plan.Population + 1, centre.Length, [centre], random, NearestSpread);
        await swarm.StartAsync(members.Skip(1), JudgeAsync, Rules);
        return swarm;
    }

    private async Task<Verdict[]> JudgeAsync(IReadOnlyList<double[]> positions)
    {
        evaluator.Charge(positions.Count);
        int[] outages = origin.Iterate.WorkingSet.Outages();
        var verdicts = await evaluator.JudgeAsync(positions, origin.Iterate.Voltages, outages);

        // The local solver takes the best member within its limits, so the swarm need not aim inside them.
        return Array.ConvertAll(verdicts, verdict =>
            verdict with { Objectives = [origin.Goal.Value(verdict.Objectives)], SquaredShortfall = 0 });
    }
}
