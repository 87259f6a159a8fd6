namespace OpfCluster.Search;

/// <summary>The best point that a search found, in the problem's own units, with its verdict.</summary>
public sealed record Minimum(double[] Point, Verdict Verdict);
