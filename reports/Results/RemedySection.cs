using OpfCluster.Reports.Pages;
using OpfCluster.Reports.Tables;

namespace OpfCluster.Reports.Results;

/// <summary>The load to shed after each outage that is not secure, for the report and the tables.</summary>
internal sealed class RemedySection(Findings findings)
{
    private readonly PlaybookWords playbook = new(findings.Solution);

    /// <summary>Those that shedding cannot help, and then the others by what they shed.</summary>
    public static OutageState[] Ranked(Solution solution) => [.. solution.Outages
        .Where(state => state.Remedy is not null || state.Unremedied is not null)
        .OrderByDescending(Need)];

    /// <summary>In MW. Infinite where shedding cannot help, and below 0 where no remedy is asked for.</summary>
    public static double Need(OutageState state) =>
        state.Shed ?? (state.Unremedied is null ? -1 : double.PositiveInfinity);

    /// <summary>What more there is to say than the actions. Null if nothing.</summary>
    public static string? Remark(OutageState state) => state switch
    {
        { Unremedied: { } limit } => $"shedding cannot help: {limit.Description}",
        { Remedy: not null, CutsOffTooMuch: true } => "the outage still cuts off more than the maxLostLoad",
        { RemedyLeavesStanding: true } => "this leaves the standing violations, which no shedding mends",
        _ => null,
    };

    public void AddTo(Page page)
    {
        if (Rows() is not { Length: > 0 } rows)
            return;
        page.Heading("Load to shed");
        page.Paragraph("The least that was found to bring each outage within all its limits, at each load's power "
            + "factor. A remedy stands in the place of the outage's other actions, and changes no verdict.");
        page.SearchTable("remedies", "Remedies, the largest first", rows,
            new("outage", row => findings.Names.Of(row.State), Filter.Search),
            new("shed in all (MW)", row => row.State.Shed) { Decimals = 2 },
            new("action", row => row.Action?.ToString(), Filter.Search),
            new("without it", row => row.IsFirst ? row.State.Tightest?.Description : null),
            new("remark", row => row.IsFirst ? Remark(row.State) : null));
    }

    public Sheet Table() => Sheet.Of(Rows(),
    [
        ("outage", row => OutageWords.Key(row.State)),
        ("shed_mw", row => row.State.Shed),
        .. ActionRow.Columns<Row>(row => row.Action),
        ("remark", row => Remark(row.State)),
    ]);

    /// <summary>One for each action, and one for an outage that has none.</summary>
    private Row[] Rows() => [.. Ranked(findings.Solution).SelectMany(state =>
        (state.Remedy is null ? [] : playbook.Of(state.Remedy))
            .Select((action, place) => new Row(state, action, IsFirst: place == 0))
            .DefaultIfEmpty(new Row(state, null, IsFirst: true)))];

    private sealed record Row(OutageState State, ActionRow? Action, bool IsFirst);
}
