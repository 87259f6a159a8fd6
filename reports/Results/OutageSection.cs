using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Results.OutageWords;

namespace OpfCluster.Reports.Results;

/// <summary>The parts of a report that are about outages.</summary>
internal sealed class OutageSection(Page page, CheckResult check)
{
    /// <summary>A cell names this many of a limit's outages. The CSV table has them all.</summary>
    private const int MostNamed = 8;

    private readonly Solution solution = check.Solution;
    private readonly Insecurity insecurity = check.Insecurity;
    private readonly IReadOnlyList<Exclusion> excluded = check.Contingencies.Excluded;

    public void AddCounts()
    {
        int enforced = check.Contingencies.Enforced;
        var reasons = excluded.CountBy(Reason).Select(reason => $"{reason.Key}: {reason.Value:N0}");
        string why = excluded.Count == 0 ? "" : $" ({string.Join("; ", reasons)})";
        page.Paragraph(enforced + excluded.Count == 0
            ? "This study has no outages."
            : $"Outages: {enforced:N0} enforced, {excluded.Count:N0} left out{why}.");
        if (check.Contingencies.Limits is { } limits)
            page.Paragraph($"Limits after an outage: {limits}.");
        if (insecurity.LoadLost is { } lost)
            page.Paragraph($"{lost}.");
    }

    /// <summary>Why the setting is not secure, and what load no setting could keep.</summary>
    public void AddCauses()
    {
        if (insecurity.NotBegun is { } notBegun)
        {
            page.Paragraph(notBegun);
            return;
        }

        var relaxed = insecurity.Relaxed.Select(cause => RowOf(cause, PenaltyOf(cause)));
        string[] header = ["limit, at its worst outage", "penalty", "outages that pass it"];
        page.FoldedTable(insecurity.RelaxedTitle, header, relaxed, open: true);

        var obstacles = insecurity.Obstacles.Select(cause => RowOf(cause, $"{cause.Outages.Length:N0}"));
        header = ["limit, at its worst outage", "outages", "which"];
        page.FoldedTable(insecurity.ObstaclesTitle, header, obstacles, open: true);

        var collapses = insecurity.Collapses.Select(outage => new[] { outage.ToString() });
        page.FoldedTable("Outages with no power flow", ["outage"], collapses);

        header = ["outage", "lost load (MW)", "lost generation (MW)"];
        page.FoldedTable("Outages that cut off load", header, insecurity.LoadLosses.Select(LossRow));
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
        string[] header = ["outage", "without it", "actions", "after them"];
        page.FoldedTable("Outages that need action", header, playbook.Outages.Select(Row), open: true);

        string[] Row(OutageState state) =>
        [
            Name(state),
            PlaybookWords.Relieved(state),
            string.Join("; ", playbook.Of(state.Actions!)),
            PlaybookWords.Afterwards(state),
        ];
    }

    public void AddMargins()
    {
        if (solution.Outages.Count + excluded.Count == 0)
            return;

        page.Heading("Outages");
        page.Paragraph("An outage's margin is how far the state after it is from its nearest limit. "
            + "Below 0, the limit is broken.");

        OutageState[] tightestFirst = [.. EnforcedOutages().OrderBy(Margin)];
        ResultCharts.Margins(page, tightestFirst);
        string[] header = ["outage", "margin (p.u.)", "nearest limit"];
        page.FoldedTable("Enforced outages, tightest first", header, tightestFirst.Select(OutageRow), open: true);

        var violatedFirst = excluded.OrderBy(exclusion => exclusion.Violation is null);
        page.FoldedTable("Outages left out", ["outage", "reason"], violatedFirst.Select(ExclusionRow));
    }

    private static string[] RowOf(Cause cause, string figure) =>
        [cause.Limit.Description, NonBreaking(figure), Insecurity.FirstFew(cause.Outages, MostNamed)];

    private static string[] LossRow(OutageState state) =>
        [Name(state), $"{state.LostLoad:N2}", $"{state.LostGeneration:N2}"];

    private static string[] OutageRow(OutageState state)
    {
        double margin = Margin(state);
        string marginText = double.IsFinite(margin) ? $"{margin:0.0000}" : "";
        return [NonBreaking(Name(state)), marginText, state.Tightest?.Description ?? "none is near"];
    }

    private static string[] ExclusionRow(Exclusion exclusion)
    {
        string violation = exclusion.Violation is null ? "" : $": {exclusion.Violation.Description}";
        return [NonBreaking(Name(exclusion)), Reason(exclusion) + violation];
    }

    private static string NonBreaking(string text) => text.Replace(' ', '\u00a0');

    private string PenaltyOf(Cause cause) => Insecurity.Penalty(solution, cause.Limit.Penalty);

    private IEnumerable<OutageState> EnforcedOutages()
    {
        var unsecurable = excluded.Where(exclusion => exclusion.Reason == Exclusion.Unsecurable);
        var names = unsecurable.Select(exclusion => exclusion.Outage).ToHashSet();
        return solution.Outages.Where(state => !names.Contains(state.Outage));
    }
}
