namespace OpfCluster.Search;

/// <summary>A position in the unit cube, with its verdict. Neither is changed once made.</summary>
public sealed record Candidate(double[] Position, Verdict Verdict)
{
    internal bool IsAt(double[] position) => Position.AsSpan().SequenceEqual(position);
}
