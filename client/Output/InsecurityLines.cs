using static OpfCluster.Opf.Results.Insecurity;

namespace OpfCluster.Client.Output;

/// <summary>
/// The lines of a summary that say why a setting is not secure. They are few, so that it fits a screen.
/// </summary>
internal static class InsecurityLines
{
    private const int MostLimits = 5, MostOutages = 5;

    public static IEnumerable<string> Of(Solution solution, Insecurity insecurity)
    {
        if (insecurity.NotBegun is { } notBegun)
            return [notBegun, .. Unchecked(insecurity.Unchecked)];

        var relaxed = Causes(insecurity.RelaxedTitle, insecurity.Relaxed, WithPenalty);
        var obstacles = Causes(insecurity.ObstaclesTitle, insecurity.Obstacles, Plain);
        List<string> lines = [.. relaxed, .. obstacles];
        if (insecurity.Collapses is { Length: > 0 } collapses)
            lines.Add($"Outages with no power flow ({collapses.Length:N0}): {FirstFew(collapses, MostOutages)}");
        return [.. lines, .. Unchecked(insecurity.Unchecked)];

        static string Plain(LimitReport limit) => limit.Description;

        string WithPenalty(LimitReport limit) => $"{limit.Description}: {Penalty(solution, limit.Penalty)}";
    }

    private static IEnumerable<string> Unchecked(Exclusion[] outages)
    {
        if (outages.Length == 0)
            yield break;

        string count = outages.Length > MostOutages ? $"{MostOutages} of {outages.Length:N0}" : $"{outages.Length}";
        yield return $"Outages that were not checked ({count}):";
        foreach (var outage in outages.Take(MostOutages))
            yield return $"  {outage}, {outage.File}:{outage.Line}: {outage.Cause}";
    }

    private static IEnumerable<string> Causes(string title, Cause[] causes, Func<LimitReport, string> describe)
    {
        if (causes.Length == 0)
            yield break;

        string count = causes.Length > MostLimits ? $"{MostLimits} of {causes.Length:N0}" : $"{causes.Length}";
        yield return $"{title} ({count}):";
        foreach (var (limit, outages) in causes.Take(MostLimits))
        {
            yield return $"  {describe(limit)}";
            if (outages.Length > 1)
                yield return $"    also after losing {FirstFew(outages[1..], MostOutages)}";
        }
    }
}
