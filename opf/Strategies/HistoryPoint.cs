namespace OpfCluster.Opf.Strategies;

/// <summary>The search after an epoch.</summary>
/// <param name="Evaluations">Candidates judged so far.</param>
/// <param name="Objective">The first objective of the best setting that has faced every outage.</param>
/// <param name="Violation">Its total violation, in p.u.</param>
/// <param name="Islands">Each island's own best objective.</param>
/// <param name="Diversity">
/// The members' mean distance from their island's median, as a share of each control's range.
/// </param>
public sealed record HistoryPoint(
    long Evaluations, double? Objective, double? Violation, IReadOnlyList<double?> Islands, double Diversity);
