using OpfCluster.Opf.Evaluation;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies;

/// <summary>An epoch of a population method: take in the migrants and the global best, then evolve.</summary>
/// <param name="Island">The island's number, which picks its random stream and its share of the budget.</param>
/// <param name="Start">The voltages to solve candidates from.</param>
/// <param name="Critical">The outages to hold them against.</param>
/// <param name="Migrants">Members from other islands.</param>
/// <param name="Leader">The global best.</param>
/// <param name="TimeSpent">The share of a time limit that has passed.</param>
internal sealed record SwarmOrder(int Island, double[] Start, Outage[] Critical, Candidate[] Migrants, Candidate? Leader, double TimeSpent) : Order
{
    public override async Task<Report> ExecuteAsync(IslandState state, Evaluations evaluations, SearchPlan plan, CancellationToken stop)
    {
        var rules = plan.Rules(Island, TimeSpent);
        var controls = evaluations.Problem.Controls;
        Task<Verdict[]> Judge(IReadOnlyList<double[]> positions) => evaluations.JudgeAsync(positions, Start, Critical);

        if (state.Swarm is not { } swarm)
        {
            swarm = state.Swarm = new Island { Optimiser = plan.Algorithm!.Create(), Random = new Rng(plan.Spec.Seed, Island) };
            await swarm.StartAsync(FirstPopulation.Draw(plan.Population, controls.Dimension,
                [controls.CasePosition(), controls.BalancedPosition()], swarm.Random), Judge, rules);
        }
        else if (swarm.Evaluations < rules.Budget)
        {
            swarm.Receive(Migrants, rules.Ranking);
            swarm.Follow(Leader, rules.Ranking);
            if (!Critical.SequenceEqual(state.JudgedAgainst))
                await swarm.JudgeAgainAsync(Judge, rules.Ranking);
        }
        state.JudgedAgainst = Critical;
        await swarm.EvolveAsync(plan.Spec.Migration.Interval, Judge, rules, stop);
        return new Report(swarm.Evaluations, swarm.Best)
        {
            Leader = swarm.Leader,
            Emigrants = swarm.Emigrants(plan.Spec.Migration.Count, rules.Ranking),
            Front = evaluations.Problem.Study.Objectives.Length > 1 ? swarm.Front() : [],
            Diversity = swarm.Diversity(),
        };
    }
}
