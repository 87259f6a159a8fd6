using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>The outages that add most to a case's standing violations, a line for each.</summary>
internal static class WorstOutageLines
{
    private const int MostOutages = 5;

    /// <summary>As in the default prices, 1 p.u. of voltage weighs as much as so many MVA.</summary>
    private const double MvaPerVoltage = 100;

    /// <summary>None without standing violations: the limits that are passed then tell the same.</summary>
    public static IEnumerable<string> Of(CheckResult check)
    {
        if (!check.Solution.HasStandingViolation())
            return [];
        var ofOutages = new Findings(check).AfterOutages
            .Where(violation => violation is { Value: not null, Before: not null })
            .GroupBy(violation => violation.Outage!.Identity)
            .OrderByDescending(violations => violations.Sum(Added))
            .ToArray();
        if (ofOutages.Length == 0)
            return [];

        string some = ofOutages.Length > MostOutages ? $"{MostOutages} of " : "";
        string title = $"Outages that add most to the violations ({some}{ofOutages.Length:N0}):";
        return [title, .. ofOutages.Take(MostOutages).Select(Line)];
    }

    /// <summary>In MVA or its like: how far past the limit, or past the intact value where that is further.</summary>
    private static double Added(Violation violation)
    {
        double value = violation.Value!.Value;
        double past = Math.Abs(value - violation.Bound!.Value);
        if (violation.Limit.Kind != "deviation")
            past = Math.Min(past, Math.Abs(value - violation.Before!.Value));
        return violation.Limit.Unit == Violation.PerUnit ? MvaPerVoltage * past : past;
    }

    private static string Line(IEnumerable<Violation> ofOutage)
    {
        var worst = ofOutage.MaxBy(Added)!;
        string others = ofOutage.Count() - 1 is > 0 and int more ? $"; and {more:N0} more" : "";
        string change = $"goes from {worst.Rounded(worst.Before)} to {worst.Rounded(worst.After)} {worst.Limit.Unit}";
        return $"  losing {worst.Outage!.Label}: {worst.Element.Label} {change} ({worst.Kind}){others}";
    }
}
