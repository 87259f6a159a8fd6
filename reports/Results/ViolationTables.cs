using OpfCluster.Reports.Tables;

namespace OpfCluster.Reports.Results;

/// <summary>Those of the <see cref="ResultTables"/> that are about limits and outages.</summary>
internal static class ViolationTables
{
    /// <summary>The table to hand in: the standing violations, and then each limit against each outage.</summary>
    public static Sheet Violations(Findings findings) => Sheet.Of(findings.Standing.Concat(findings.AfterOutages),
    [
        ("state", violation => violation.Outage is null ? "standing" : "after outage"),
        ("category", violation => violation.Category),
        ("outage", violation => violation.Outage),
        ("violation", violation => violation.Kind),
        ("element", violation => violation.Element),
        ("rating_or_limit", violation => violation.Rounded(violation.Bound)),
        ("before", violation => violation.Rounded(violation.Before)),
        ("after", violation => violation.Rounded(violation.After)),
        ("unit", violation => violation.Limit.Unit),
        ("percent", violation => violation.RoundedPercent),
        .. End(0, prefix: ""),
        .. End(1, prefix: "to_"),
        ("circuit", violation => violation.Element.Circuit),
        ("treated_as", violation => violation.Treatment),
    ]);

    public static Sheet Outages(Findings findings)
    {
        var counts = findings.AfterOutages.CountBy(violation => violation.Outage!.Label).ToDictionary();
        return Sheet.Of(findings.Solution.Outages.OrderByDescending(RemedySection.Need),
            ("branch", state => state.Branch),
            ("generator", state => state.Generator),
            ("converged", state => state.Converged),
            ("secure", state => state.Secure),
            ("lowest_pu", state => state.LowestVoltage),
            ("highest_pu", state => state.HighestVoltage),
            ("highest_loading", state => state.HighestLoading),
            ("margin_pu", state => -state.Tightest?.Amount),
            ("tightest", state => state.Tightest?.Description),
            ("name", state => state.Name),
            ("lost_load_mw", state => state.LostLoad),
            ("lost_generation_mw", state => state.LostGeneration),
            ("element", state => state.Label),
            ("category", findings.CategoryOf),
            ("area", state => findings.Names.Of(state).Areas),
            ("kv", state => findings.Names.Of(state).Kv),
            ("violations", state => counts.GetValueOrDefault(findings.Names.Of(state).Label)),
            ("shed_mw", state => state.Shed),
            ("remedy_remark", RemedySection.Remark));
    }

    public static Sheet Excluded(Findings findings) => Sheet.Of(findings.Check.Contingencies.Excluded,
        ("outage", findings.Names.Of),
        ("reason", exclusion => exclusion.Reason),
        ("detail", OutageWords.Detail));

    public static Sheet Limits(Findings findings)
    {
        var broken = findings.Solution.Violations.Select(limit => (state: "broken", limit));
        var binding = findings.Solution.Binding.Select(limit => (state: "binding", limit));
        return Sheet.Of(broken.Concat(binding),
            ("state", row => row.state),
            ("kind", row => row.limit.Kind),
            ("bus", row => row.limit.Bus),
            ("branch", row => row.limit.Branch),
            ("generator", row => row.limit.Generator),
            ("outage", row => row.limit.Outage),
            ("value", row => row.limit.Value),
            ("limit", row => row.limit.Limit),
            ("unit", row => row.limit.Unit),
            ("shadow_price", row => row.limit.ShadowPrice),
            ("description", row => row.limit.Description),
            ("interface", row => row.limit.Interface));
    }

    /// <summary>A row for each limit and each outage that passes it. Only a limit's worst outage pays.</summary>
    public static Sheet Relaxed(Findings findings)
    {
        var rows = (findings.Solution.Relaxed ?? [])
            .SelectMany(limit => (limit.Outages ?? []).Select((outage, rank) => (limit, outage, rank)));
        return Sheet.Of(rows,
            ("kind", row => row.limit.Kind),
            ("bus", row => row.limit.Bus),
            ("branch", row => row.limit.Branch),
            ("outage", row => OutageWords.Key(row.outage)),
            ("value", row => row.outage.Value),
            ("limit", row => row.outage.Limit),
            ("unit", row => row.limit.Unit),
            ("penalty", row => row.rank == 0 ? row.limit.Penalty : 0),
            ("interface", row => row.limit.Interface));
    }

    /// <summary>The columns of an element's first or second bus.</summary>
    private static (string, Func<Violation, object?>)[] End(int end, string prefix)
    {
        return
        [
            (prefix + "bus", violation => BusOf(violation)?.Bus),
            (prefix + "name", violation => BusOf(violation)?.Name),
            (prefix + "kv", violation => BusOf(violation)?.Kv),
            (prefix + "area", violation => BusOf(violation)?.Area),
        ];

        BusState? BusOf(Violation violation) => violation.Site.Buses.ElementAtOrDefault(end);
    }
}
