using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>The lines of a summary that say what the operator must do. The table and the report have it all.</summary>
internal static class PlaybookLines
{
    private const int MostOutages = 3, MostActions = 4;

    public static IEnumerable<string> Of(Solution solution)
    {
        var playbook = new PlaybookWords(solution);
        int count = playbook.Outages.Length;
        if (count == 0)
            yield break;
        yield return $"Outages that need action ({(count > MostOutages ? $"{MostOutages} of " : "")}{count:N0}):";
        foreach (var state in playbook.Outages.Take(MostOutages))
        {
            yield return $"  unaided, {PlaybookWords.Relieved(state)}";
            yield return $"    {Insecurity.FirstFew(playbook.Of(state.Actions!), MostActions)}";
            if (PlaybookWords.Afterwards(state) is { Length: > 0 } afterwards)
                yield return $"    {afterwards}";
        }
        if (playbook.Shortcomings() is { } shortcomings)
            yield return $"  {shortcomings}";
    }
}
