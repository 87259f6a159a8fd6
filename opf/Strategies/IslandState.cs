using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies;

/// <summary>All that an island keeps between epochs.</summary>
internal sealed class IslandState
{
    public Island? Swarm { get; set; }

    /// <summary>The outages that the swarm's verdicts cover.</summary>
    public int[] JudgedAgainst { get; set; } = [];

    /// <summary>Under <c>auto</c>, the trial under way.</summary>
    public Assignment? Assignment { get; set; }
    public Refinement? Refinement { get; set; }

    /// <summary>Under <c>auto</c>, the evaluations of all its trials so far.</summary>
    public long Evaluations { get; set; }

    /// <summary>The refinement's further steps. A checkpoint has no need of them, as they repeat exactly.</summary>
    public StepsAhead? Ahead { get; set; }

    /// <summary>Whether it may take steps before they are asked for.</summary>
    public bool RunsAhead { get; private set; }

    /// <param name="order">What to do.</param>
    /// <param name="local">The study, as this process holds it.</param>
    /// <param name="blocks">Where blocks of work are done.</param>
    /// <param name="runsAhead">See <see cref="RunsAhead"/>.</param>
    /// <param name="stop">Makes it report early.</param>
    public async Task<Report> AdvanceAsync(
        Order order, LocalEvaluator local, IEvaluator blocks, bool runsAhead, CancellationToken stop)
    {
        // A problem that waits for its turn must hold no steps, nor the network that they need.
        RunsAhead = runsAhead && local.Problems.Count == local.Problems.AtOnce;
        var strand = new Strand(order.Given);
        var problem = local.Problems[order.ProblemIndex].Problem;
        var evaluator = new ProblemEvaluator(problem, order.ProblemIndex, blocks) { Stop = stop, Strand = strand };
        var report = await order.ExecuteAsync(this, evaluator, new SearchPlan(local.Problem), stop);
        return report with { PowerFlows = evaluator.PowerFlows, Effort = strand.Pause() };
    }
}
