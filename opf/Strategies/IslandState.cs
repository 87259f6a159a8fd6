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
    public bool RunsAhead { get; set; }
}
