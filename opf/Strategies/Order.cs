using System.Text.Json.Serialization;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Timing;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Strategies.Swarm;

namespace OpfCluster.Opf.Strategies;

/// <summary>What the coordinator asks of one island for one epoch.</summary>
[JsonDerivedType(typeof(SwarmOrder), "swarm")]
[JsonDerivedType(typeof(AutoOrder), "auto")]
internal abstract record Order
{
    /// <summary>Which of the study's problems it belongs to.</summary>
    public int ProblemIndex { get; init; }

    /// <summary>The coordinator's, when it gave the order.</summary>
    public Effort Given { get; init; } = Effort.None;

    public abstract Task<Report> ExecuteAsync(
        IslandState state, ProblemEvaluator evaluator, SearchPlan plan, CancellationToken stop);
}

/// <summary>What an island answers.</summary>
/// <param name="Evaluations">Its evaluations since the search began.</param>
/// <param name="Best">The best setting that it has to offer.</param>
internal sealed record Report(long Evaluations, Candidate? Best)
{
    /// <summary>The power flows of this epoch.</summary>
    public long PowerFlows { get; init; }

    /// <summary>What this epoch's work took.</summary>
    public Effort Effort { get; init; } = Effort.None;
    public Candidate? Leader { get; init; }

    /// <summary>The best of the swarm as it stands now.</summary>
    public Candidate? BestMember { get; init; }
    public Candidate[] Emigrants { get; init; } = [];

    /// <summary>With several objectives, its feasible members that none dominates.</summary>
    public Candidate[] Front { get; init; } = [];
    public double Diversity { get; init; }

    /// <summary>How its trial stands or, for a swarm, the refinement of one of its members.</summary>
    public TrialReport? Trial { get; init; }
    public RepairOutcome? Repair { get; init; }
}
