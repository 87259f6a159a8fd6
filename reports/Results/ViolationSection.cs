using OpfCluster.Reports.Pages;

namespace OpfCluster.Reports.Results;

/// <summary>The part of a report that lists what is passed: before any outage, by limit, and one by one.</summary>
internal sealed class ViolationSection(Page page, Findings findings)
{
    /// <summary>The table of every violation, and the fields by which other tables lead into it.</summary>
    public const string Table = "violations", ElementField = "element", OutageField = "outage";

    private const string KindField = "violation";

    /// <summary>On any objective but cost a penalty is a weight, and has no unit.</summary>
    private string Penalty =>
        findings.Solution.Objectives.Keys.FirstOrDefault() == "cost" ? "penalty ($/h)" : "penalty";

    public void Add()
    {
        if (findings.Standing.Length + findings.AfterOutages.Length == 0)
            return;

        page.Heading("Violations");
        if (findings.Check.Insecurity.NotBegun is { } notBegun)
            page.Paragraph(notBegun);
        AddLimits();
        AddStanding();
        page.SearchTable(Table, "Every violation after an outage", findings.AfterOutages,
        [
            .. Where<Violation>(violation => violation),
            new(OutageField, violation => violation.Outage, Filter.Search),
            new("category", violation => violation.Category, Filter.Choice),
            .. Values<Violation>(violation => violation),
            Treatment(findings.AfterOutages),
        ]);
    }

    /// <summary>The columns that say which limit it is.</summary>
    private static Column<T>[] Where<T>(Func<T, Violation> of) =>
    [
        new(ElementField, row => of(row).Element, Filter.Search),
        new(KindField, row => of(row).Kind, Filter.Choice),
        new("area", row => of(row).Site.Areas, Filter.AnyOf),
        new("kV", row => of(row).Site.Kv, Filter.Level),
    ];

    private static Column<T>[] Values<T>(Func<T, Violation> of, string before = "before") =>
    [
        new("limit", row => of(row).Rounded(of(row).Bound)),
        new(before, row => of(row).Rounded(of(row).Before)),
        new("after", row => of(row).Rounded(of(row).After)),
        new("unit", row => of(row).Limit.Unit),
        new("% of limit", row => of(row).Percent) { Decimals = 1 },
    ];

    /// <summary>Empty where all are plain hard limits.</summary>
    private static Column<Violation> Treatment(Violation[] violations)
    {
        bool isTelling = violations.Any(violation => violation.Treatment != Violation.Hard);
        return new("treated as", violation => isTelling ? violation.Treatment : null, Filter.Choice);
    }

    private void AddLimits()
    {
        Violation[][] limits =
            [.. findings.AfterOutages.GroupBy(violation => violation.LimitIdentity).Select(limit => limit.ToArray())];
        page.SearchTable("limits", "Limits that outages pass, each at its worst outage", limits,
        [
            .. Where<Violation[]>(limit => limit[0]),
            new("worst outage", limit => limit[0].Outage),
            .. Values<Violation[]>(limit => limit[0]),
            new("outages", limit => limit.Length) { Link = new(Table, ElementField, KindField) },
            new(Penalty, PenaltyOf) { Decimals = 2 },
        ]);

        // A bus that one outage takes too low and another too high pays once.
        static object? PenaltyOf(Violation[] limit) =>
            limit.Where(pass => pass.Value == pass.Limit.Value).Max(pass => pass.Limit.Penalty);
    }

    private void AddStanding() =>
        page.SearchTable("standing", "Standing violations, which are there before any outage", findings.Standing,
        [
            .. Where<Violation>(violation => violation),
            .. Values<Violation>(violation => violation, before: "value"),
            Treatment(findings.Standing),
            new(Penalty, violation => violation.Limit.Penalty) { Decimals = 2 },
        ]);
}
