using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Results.OutageWords;

namespace OpfCluster.Reports.Results;

/// <summary>The parts of a report that are about outages.</summary>
internal sealed class OutageSection(Page page, Findings findings)
{
    private readonly Solution solution = findings.Solution;
    private readonly Contingencies contingencies = findings.Check.Contingencies;

    public void AddCounts()
    {
        var (enforced, excluded) = contingencies;
        var reasons = excluded.CountBy(Reason).Select(reason => $"{reason.Key}: {reason.Value:N0}");
        string why = excluded.Count == 0 ? "" : $" ({string.Join("; ", reasons)})";
        page.Paragraph(enforced + excluded.Count == 0
            ? "This study has no outages."
            : $"Outages: {enforced:N0} enforced, {excluded.Count:N0} left out{why}.");
        if (contingencies.Limits is { } limits)
            page.Paragraph($"Limits after an outage: {limits}.");
        if (findings.Check.Insecurity.LoadLost is { } lost)
            page.Paragraph($"{lost}.");
        if (contingencies.Categories is { } categories)
            page.Table(["category", "verdict", "outages", "not secure", "limits"], categories.Select(CategoryRow));
        if (findings.Lacks is { } lacks)
            page.Paragraph($"This result {lacks}.");
    }

    public void AddPlaybook()
    {
        var playbook = new PlaybookWords(solution);
        if (playbook.Outages.Length == 0)
            return;
        page.Heading("What to do after an outage");
        page.Paragraph("Any other outage needs no action. A redispatch changes the schedule, and the grid's own "
            + "response comes on top of it. Actions are listed the largest first.");
        if (playbook.Shortcomings() is { } shortcomings)
            page.Paragraph(shortcomings);
        page.SearchTable("playbook", "Outages that need action, one action to a line", playbook.Lines(),
            new("outage", line => findings.Names.Of(line.State), Filter.Search),
            new("step", line => line.Step),
            new("action", line => line.Action.ToString(), Filter.Search),
            new("without the actions", line => line.Relieved),
            new("after them", line => line.Step == 1 ? PlaybookWords.Afterwards(line.State) : null));
    }

    public void AddOutages()
    {
        if (solution.Outages.Count + contingencies.Excluded.Count == 0)
            return;

        page.Heading("Outages");
        page.SearchTable("outages", "Every outage, the worst first", Rows(),
            new(ViolationSection.OutageField, row => row.Outage, Filter.Search),
            new("verdict", row => row.Verdict, Filter.Choice),
            new("category", row => row.Category, Filter.Choice),
            new("area", row => row.Outage.Areas, Filter.AnyOf),
            new("kV", row => row.Outage.Kv, Filter.Level),
            new("violations", row => row.Violations)
            {
                Link = new(ViolationSection.Table, ViolationSection.OutageField),
            },
            new("load to shed (MW)", row => row.State?.Shed) { Decimals = 2 },
            new("why it is left out", row => row.Detail),
            new("worst or nearest limit", row => row.Nearest),
            new("highest loading (%)", row => Positive(100 * row.State?.HighestLoading)) { Decimals = 1 },
            new("lowest voltage", row => row.State?.LowestVoltage) { Decimals = 4 },
            new("highest voltage", row => row.State?.HighestVoltage) { Decimals = 4 },
            new("lost load (MW)", row => Positive(row.State?.LostLoad)) { Decimals = 1 },
            new("lost output (MW)", row => Positive(row.State?.LostGeneration)) { Decimals = 1 });

        page.Paragraph("An outage's margin is how far the state after it is from its nearest limit. "
            + "Below 0, the limit is broken.");
        var enforced = solution.Outages.Where(state => !findings.IsUnsecurable(state));
        ResultCharts.Margins(page, [.. enforced.OrderBy(Margin)]);
    }

    private static string[] CategoryRow(CategoryVerdict category) =>
    [
        category.Name, category.Secure ? "secure" : Insecurity.Word,
        $"{category.Outages:N0}", $"{category.Insecure:N0}", $"{category.Limits}",
    ];

    private static double? Positive(double? value) => value > 0 ? value : null;

    /// <summary>Those that could not be checked, the solved ones by shed load or violation, and the rest.</summary>
    private Row[] Rows()
    {
        var ranked = findings.AfterOutages.Index().ToLookup(violation => violation.Item.Outage!.Label);
        var solved = solution.Outages.OrderByDescending(RemedySection.Need).ThenBy(RankOf).ThenBy(Margin);
        var faulty = findings.Check.Insecurity.Unchecked;
        var others = contingencies.Excluded.Where(each => each is { Reason: not Exclusion.Unsecurable, Line: null });
        return [.. faulty.Select(LeftOut), .. solved.Select(Solved), .. others.Select(LeftOut)];

        int RankOf(OutageState state) =>
            ranked[findings.Names.Of(state).Label].Select(violation => violation.Index).FirstOrDefault(int.MaxValue);

        Row Solved(OutageState state)
        {
            var outage = findings.Names.Of(state);
            var passed = ranked[outage.Label].Select(violation => violation.Item);
            var nearest = passed.FirstOrDefault()?.Element;
            return new Row(outage, Verdict(state, findings.IsUnsecurable(state)))
            {
                State = state,
                Category = findings.CategoryOf(state),
                Violations = passed.Count(),
                Nearest = nearest ?? (state.Tightest is { } limit ? findings.Names.Of(limit) : null),
            };
        }

        Row LeftOut(Exclusion exclusion) =>
            new(findings.Names.Of(exclusion), $"left out: {Reason(exclusion)}") { Detail = Detail(exclusion) };
    }

    private sealed record Row(Place Outage, string Verdict)
    {
        /// <summary>Null for one that was not solved.</summary>
        public OutageState? State { get; init; }
        public string? Category { get; init; }
        public int? Violations { get; init; }
        public Place? Nearest { get; init; }
        public string? Detail { get; init; }
    }
}
