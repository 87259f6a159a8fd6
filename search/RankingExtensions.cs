namespace OpfCluster.Search;

internal static class RankingExtensions
{
    /// <summary>Whether the first is strictly better, by a <see cref="Ranking"/> or by an algorithm's own.</summary>
    public static bool Beats(this IComparer<Candidate?> ranking, Candidate? first, Candidate? second) =>
        ranking.Compare(first, second) < 0;
}
