using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// How far a job has come. Over several problems, the objective is a weighted sum and the rest are plain sums. Redis
/// holds this and clients read it, so members are only ever added.
/// </summary>
/// <param name="Epochs">Epochs finished.</param>
/// <param name="Evaluations">Candidates judged.</param>
/// <param name="PowerFlows">Power flows attempted.</param>
/// <param name="Seconds">Time spent searching.</param>
/// <param name="Share">The share of the budget or time limit that is spent, where the search runs to one.</param>
/// <param name="Objective">The first objective of the best setting so far, with any penalty.</param>
/// <param name="Violation">What that setting breaks in all, in p.u.</param>
/// <param name="FailedOutages">The outages that it does not survive.</param>
/// <param name="CriticalOutages">The outages of the working set.</param>
internal sealed record Progress(
    int Epochs,
    long Evaluations,
    long PowerFlows,
    double Seconds,
    double? Share,
    double? Objective,
    double? Violation,
    int FailedOutages,
    int CriticalOutages)
{
    public long Migrations { get; init; }

    /// <inheritdoc cref="Strategies.Incumbent.PricedOutages"/>
    public int PricedOutages { get; init; }

    /// <summary>Whether <see cref="Objective"/> has a penalty in it.</summary>
    public bool HasPenalty { get; init; }

    /// <summary>Whether the best setting has not faced the outages, so that none counts as failed or priced.</summary>
    public bool IsUnverified { get; init; }

    /// <summary>Whether outages that only repeat the critical ones' limits may be missing from its counts.</summary>
    public bool CountsCriticalOnly { get; init; }

    /// <summary>What the coordinator's silo is doing for the job just now. It is never stored.</summary>
    public Phase? Phase { get; init; }

    public int ArchiveSize { get; init; }

    /// <summary>Of the archive, with each objective scaled to the archive's own range. Null without a front.</summary>
    public double? Hypervolume { get; init; }
}

/// <summary>A search's convergence so far, and the objectives of its front.</summary>
internal sealed record Course(string[] Objectives, HistoryPoint[] History, double[][] Front)
{
    /// <summary>Whether the history is of the first objective plus a penalty.</summary>
    public bool IsPriced { get; init; }
}
