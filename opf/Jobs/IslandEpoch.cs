using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs;

/// <summary>An island's side of an epoch.</summary>
internal static class IslandEpoch
{
    /// <param name="island">The island.</param>
    /// <param name="order">What to do.</param>
    /// <param name="local">The study, as this process holds it.</param>
    /// <param name="blocks">Where blocks of work are done.</param>
    /// <param name="runsAhead">See <see cref="IslandState.RunsAhead"/>.</param>
    /// <param name="stop">Makes it report early.</param>
    public static async Task<Report> AdvanceAsync(
        this IslandState island,
        Order order,
        LocalEvaluator local,
        IEvaluator blocks,
        bool runsAhead,
        CancellationToken stop)
    {
        // A problem that waits for its turn must hold no steps, nor the network that they need.
        island.RunsAhead = runsAhead && local.Problems.Count == local.Problems.AtOnce;
        var strand = new Strand(order.Given);
        var problem = local.Problems[order.ProblemIndex].Problem;
        var evaluator = new ProblemEvaluator(problem, order.ProblemIndex, blocks)
        {
            Stop = stop,
            Strand = strand,
            Activity = local.Activity,
        };
        var report = await order.ExecuteAsync(island, evaluator, Planning.For(local.Problem), stop);
        return report with { PowerFlows = evaluator.PowerFlows, Effort = strand.Pause() };
    }
}
