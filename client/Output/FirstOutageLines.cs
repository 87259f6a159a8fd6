namespace OpfCluster.Client.Output;

/// <summary>The lines of a summary that name the worst first outages. The table and the report have them all.</summary>
internal static class FirstOutageLines
{
    private const int MostOutages = 5;

    public static IEnumerable<string> Of(SolveResult result)
    {
        if (result.First is { Count: > 0 } done)
        {
            string some = done.Count > MostOutages ? $"{MostOutages} of " : "";
            yield return $"First outages, the worst first ({some}{done.Count:N0}):";
            foreach (var entry in FirstOutageWords.Ranked(done).Take(MostOutages))
            {
                string moved = entry.Movement is double movement ? $" after {movement:N1} MW of movement" : "";
                yield return $"  losing {entry.Outage}: {FirstOutageWords.Verdict(entry)}{moved}";
                if (FirstOutageWords.Unmended(entry) is { } unmended)
                    yield return $"    {unmended}";
            }
        }
        if (result.FirstUnsolved is { } unsolved)
            yield return $"First outages not solved yet: {Insecurity.FirstFew(unsolved, MostOutages)}";
    }
}
