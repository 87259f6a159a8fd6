using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies.Swarm;

/// <summary>An epoch of a population method: take in the migrants and the global best, then evolve.</summary>
/// <param name="Island">The island's number, which picks its random stream and its share of the budget.</param>
/// <param name="StartVoltages">The voltages to solve candidates from.</param>
/// <param name="WorkingSet">The outages to hold them against.</param>
/// <param name="Migrants">Members from other islands.</param>
/// <param name="Leader">The global best.</param>
/// <param name="TimeSpent">The share of a time limit that has passed.</param>
internal sealed record SwarmOrder(
    int Island, double[] StartVoltages, int[] WorkingSet, Candidate[] Migrants, Candidate? Leader, double TimeSpent)
    : Order
{
    /// <summary>Null unless the island refines its members.</summary>
    public MemberRefinement? Refinement { get; init; }

    /// <summary>A setting to take to the nearest secure one. Null in every other epoch.</summary>
    public double[]? Repairs { get; init; }

    public override async Task<Report> ExecuteAsync(
        IslandState state, ProblemEvaluator evaluator, SearchPlan plan, CancellationToken stop)
    {
        var problem = evaluator.Problem;
        double[] origin = Array.ConvertAll(problem.Controls.Searched, control => control.PositionOfZero());
        var rules = plan.Rules(Island, TimeSpent) with { Origin = origin };
        var swarm = state.Swarm;
        if (swarm is null)
        {
            swarm = new Island { Optimiser = plan.Algorithm!.Create(), Random = new Rng(plan.Spec.Seed, Island) };
            double[][] settings = plan.Spec.Start == SearchStart.Random ? [] : StartingSettings.Of(problem);
            double[][] hints = Array.ConvertAll(settings, problem.Controls.PositionOf);
            var members = FirstPopulation.Draw(plan.Population, problem.Controls.Dimension, hints, swarm.Random);
            await swarm.StartAsync(members, JudgeAsync, rules);
        }
        else if (swarm.Evaluations < rules.Budget)
        {
            swarm.Receive(Migrants, rules);
            swarm.Follow(Leader, rules.Ranking);
            if (!WorkingSet.SequenceEqual(state.JudgedAgainst))
                await swarm.JudgeAgainAsync(JudgeAsync, rules.Ranking);
        }
        state.Swarm = swarm;
        state.JudgedAgainst = WorkingSet;

        if (state.Refinement is null)
            await swarm.EvolveAsync(plan.Spec.Migration.Interval, JudgeAsync, rules, stop);
        var trial = Refinement is null ? null : await Refinement.AdvanceAsync(state, rules, evaluator, plan);
        var repair = Repairs is null ? null : await RepairAsync(plan.Policies.Repair(Repairs), evaluator);
        if ((trial?.Reached?.Iterate.Setting ?? repair?.Setting) is { } found)
            await swarm.AdoptAsync(problem.Controls.PositionOf(found), JudgeAsync, rules);

        return new Report(swarm.Evaluations, swarm.Best)
        {
            Leader = swarm.Leader,
            BestMember = swarm.Optimiser.Population.Min(rules.Ranking),
            Emigrants = swarm.Emigrants(plan.Spec.Migration.Count, rules),
            Front = problem.Objectives.Length > 1 ? swarm.Front() : [],
            Diversity = swarm.Diversity(),
            Trial = trial,
            Repair = repair,
        };

        Task<Verdict[]> JudgeAsync(IReadOnlyList<double[]> positions) =>
            evaluator.JudgeAsync(positions, StartVoltages, WorkingSet);
    }

    /// <summary>Null if the search is stopped meanwhile.</summary>
    private static async Task<RepairOutcome?> RepairAsync(Work repair, ProblemEvaluator evaluator)
    {
        try
        {
            return (await evaluator.RunAsync<RepairOutcome>([repair]))[0];
        }
        catch (OperationCanceledException) when (evaluator.Stop.IsCancellationRequested)
        {
            return null;
        }
    }
}
