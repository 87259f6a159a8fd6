using OpfCluster.Reports.Pages;
using OpfCluster.Reports.Tables;
using static OpfCluster.Opf.Results.FirstOutageWords;

namespace OpfCluster.Reports.Results;

/// <summary>The first outages of an N-1-1 study, the worst first: as a part of the report, and as a table.</summary>
internal static class FirstOutageSection
{
    private const string Unsolved = "not solved yet";

    public static void Add(Page page, SolveResult result)
    {
        page.Heading("First outages");
        page.Paragraph("After each, the operator adjusts, and must be secure against every second outage. They are "
            + "ranked by what cannot be mended, and then by the movement needed. result.json has each one's setting.");
        page.SearchTable("first", "Every first outage, the worst first", Rows(result),
            new("first outage", row => $"{row.Outage}", Filter.Search),
            new("verdict", row => row.Verdict, Filter.Choice),
            new("second outages not secure", row => row.Count(Insecure)),
            new("of those unsecurable", row => row.Count(Unsecurable)),
            new("penalty", row => row.Entry?.Best?.Penalty) { Decimals = 1 },
            new("movement (MW)", row => row.Entry?.Movement) { Decimals = 1 },
            new("lost load (MW)", row => row.Entry?.LostLoad) { Decimals = 1 },
            new("worst that cannot be mended", row => row.Unmended, Filter.Search));
    }

    public static Sheet Table(SolveResult result) => Sheet.Of(Rows(result),
        ("outage", row => OutageWords.Key(row.Outage)),
        ("element", row => row.Outage.Label),
        ("verdict", row => row.Verdict),
        ("insecure_outages", row => row.Count(Insecure)),
        ("unsecurable_outages", row => row.Count(Unsecurable)),
        ("objective", row => row.Entry?.Best?.Objectives.Values.Cast<double?>().FirstOrDefault()),
        ("penalty", row => row.Entry?.Best?.Penalty),
        ("movement_mw", row => row.Entry?.Movement),
        ("lost_load_mw", row => row.Entry?.LostLoad),
        ("unmended", row => row.Unmended));

    /// <summary>Those that are not solved come last.</summary>
    private static Row[] Rows(SolveResult result) =>
    [
        .. Ranked(result.First ?? []).Select(entry => new Row(entry.Outage, entry)),
        .. (result.FirstUnsolved ?? []).Select(outage => new Row(outage, null)),
    ];

    private sealed record Row(OutageName Outage, FirstOutageResult? Entry)
    {
        public string Verdict => Entry is null ? Unsolved : FirstOutageWords.Verdict(Entry);

        public string? Unmended => Entry is null ? null : FirstOutageWords.Unmended(Entry);

        public int? Count(Func<FirstOutageResult, int> count) => Entry is null ? null : count(Entry);
    }
}
