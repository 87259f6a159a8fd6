using OpfCluster.Reports.Pages;
using OpfCluster.Reports.Results;
using OpfCluster.Reports.Tables;

namespace OpfCluster.Reports.Diffs;

/// <summary>A <see cref="Diff"/> in words, as a page and as a table.</summary>
internal static class DiffReport
{
    /// <summary>Both verdicts, the change in each objective, and the counts of violations.</summary>
    public static string[] Summary(Diff diff)
    {
        string[] changes = [.. diff.Changes().Select(InWords)];
        var counts = diff.Differences.CountBy(difference => difference.Outcome).ToDictionary();
        string unknown = counts.TryGetValue(Outcome.Unknown, out int open) ? $", {open:N0} unknown in B" : "";
        return
        [
            $"A ({diff.A.File}): {diff.A.Verdict}",
            $"B ({diff.B.File}): {diff.B.Verdict}",
            $"From A to B: {(changes.Length == 0 ? "no objective to compare" : string.Join(", ", changes))}",
            $"Violations: {Count(Outcome.New)} new, {Count(Outcome.Worse)} worse, {Count(Outcome.Gone)} gone, "
                + $"{Count(Outcome.Better)} better, {Count(Outcome.Unchanged)} unchanged{unknown}",
        ];

        string Count(Outcome outcome) => $"{counts.GetValueOrDefault(outcome):N0}";
    }

    public static string OutageOf(Difference difference) => difference.Subject.Outage?.Name ?? "none (standing)";

    public static string ToHtml(Diff diff)
    {
        var page = new Page($"From {diff.A.Run.Study.Name} to {diff.B.Run.Study.Name}");
        foreach (string line in Summary(diff).Concat(diff.Warnings().Select(warning => $"Warning: {warning}")))
            page.Paragraph(line);
        page.SearchTable("differences", "The violations of either", diff.Differences,
            new("change", row => row.Word, Filter.Choice),
            new("element", row => row.Subject.Element.Name, Filter.Search),
            new("violation", row => row.Subject.Kind, Filter.Choice),
            new("area", row => row.Subject.Site.Areas, Filter.AnyOf),
            new("kV", row => row.Subject.Site.Kv, Filter.Level),
            new("outage", OutageOf, Filter.Search),
            new("category", row => row.Subject.Category, Filter.Choice),
            new("A", row => row.A?.Rounded(row.A.Value)),
            new("B", row => row.B?.Rounded(row.B.Value)),
            new("unit", row => row.Subject.Limit.Unit),
            new("A (% of limit)", row => row.A?.Percent) { Decimals = 1 },
            new("B (% of limit)", row => row.B?.Percent) { Decimals = 1 },
            new("note", row => row.Note));
        return page.ToHtml();
    }

    public static Sheet ToSheet(Diff diff) => Sheet.Of(diff.Differences,
    [
        ("change", row => row.Word),
        ("category", row => row.Subject.Category),
        ("outage", row => row.Subject.Outage?.Name),
        ("violation", row => row.Subject.Kind),
        ("element", row => row.Subject.Element.Name),
        ("kv", row => row.Subject.Site.Kv),
        ("area", row => row.Subject.Site.Areas),
        ("unit", row => row.Subject.Limit.Unit),
        .. Columns("a", row => row.A),
        .. Columns("b", row => row.B),
        ("note", row => row.Note),
    ]);

    private static (string, Func<Difference, object?>)[] Columns(string side, Func<Difference, Violation?> of) =>
    [
        ($"{side}_value", row => of(row) is { } violation ? violation.Rounded(violation.Value) : null),
        ($"{side}_limit", row => of(row) is { } violation ? violation.Rounded(violation.Bound) : null),
        ($"{side}_percent", row => of(row)?.RoundedPercent),
    ];

    private static string InWords(ObjectiveChange change)
    {
        double rise = change.B - change.A;
        double size = Math.Abs(rise);
        bool isPenalty = change.Name == ObjectiveChange.Penalty;
        string amount = isPenalty ? $"{size:N2}" : ObjectiveWords.Amount(change.Name, size);
        string share = change.A > 0 ? $" ({rise / change.A:+0.00%;-0.00%;0%})" : "";

        // A change that rounds to 0 has no direction.
        bool isFall = rise < 0 && amount.Any(digit => digit is >= '1' and <= '9');
        return $"{change.Name} {(isFall ? "-" : "+")}{amount} {change.Unit}".TrimEnd() + share;
    }
}
