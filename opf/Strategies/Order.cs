using System.Text.Json.Serialization;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies;

/// <summary>What the coordinator asks of one island for one epoch.</summary>
[JsonDerivedType(typeof(SwarmOrder), "swarm")]
[JsonDerivedType(typeof(AutoOrder), "auto")]
internal abstract record Order
{
    /// <summary>The scenario that it belongs to, in a study that has them.</summary>
    public int Part { get; init; }

    public abstract Task<Report> ExecuteAsync(IslandState state, Evaluations evaluations, SearchPlan plan, CancellationToken stop);
}

/// <summary>What an island answers.</summary>
/// <param name="Evaluations">Its evaluations since the search began.</param>
/// <param name="Best">The best setting that it has to offer.</param>
internal sealed record Report(long Evaluations, Candidate? Best)
{
    /// <summary>The power flows of this epoch.</summary>
    public long PowerFlows { get; init; }
    public Candidate? Leader { get; init; }
    public Candidate[] Emigrants { get; init; } = [];

    /// <summary>With several objectives, its feasible members that none dominates.</summary>
    public Candidate[] Front { get; init; } = [];
    public double Diversity { get; init; }
    public TrialReport? Trial { get; init; }
}

/// <summary>All that an island keeps between epochs.</summary>
internal sealed class IslandState
{
    public Island? Swarm { get; set; }

    /// <summary>The outages that the swarm's verdicts cover.</summary>
    public Outage[] JudgedAgainst { get; set; } = [];

    /// <summary>Under <c>auto</c>: the trial under way, its refinement, and the evaluations of all trials so far.</summary>
    public Assignment? Assignment { get; set; }
    public Refinement? Refinement { get; set; }
    public long Evaluations { get; set; }

    public async Task<Report> AdvanceAsync(Order order, LocalEvaluator workshop, IEvaluator evaluator, CancellationToken stop)
    {
        var evaluations = new Evaluations(workshop, order.Part, evaluator);
        return await order.ExecuteAsync(this, evaluations, new SearchPlan(workshop.Problem), stop) with { PowerFlows = evaluations.PowerFlows };
    }
}
