using OpfCluster.Reports.Tables;

namespace OpfCluster.Reports.Results;

/// <summary>
/// A result as tables. Every table is always there, if only as a header, so that none is left over from an earlier
/// run. Users' scripts read the columns, so a new one goes to the end.
/// </summary>
internal static class ResultTables
{
    /// <summary>The tables of one setting, whose names are known before it is.</summary>
    public static (string Name, Func<Findings, Sheet> Of)[] OfSetting { get; } =
    [
        ("violations", ViolationTables.Violations),
        ("outages", ViolationTables.Outages),
        ("excluded", ViolationTables.Excluded),
        ("branches", Branches),
        ("buses", Buses),
        ("interfaces", Interfaces),
        ("generators", Generators),
        ("taps", Taps),
        ("shifters", Shifters),
        ("shunts", Shunts),
        ("dclines", DcLines),
        ("limits", ViolationTables.Limits),
        ("relaxed", ViolationTables.Relaxed),
        ("actions", Actions),
        ("remedies", findings => new RemedySection(findings).Table()),
    ];

    private static Sheet Generators(Findings findings) => Sheet.Of(findings.Solution.Generators,
        ("generator", unit => unit.Row),
        ("bus", unit => unit.Bus),
        ("pg_mw", unit => unit.Pg),
        ("qg_mvar", unit => unit.Qg),
        ("vg_pu", unit => unit.Vg),
        ("pmin_mw", unit => unit.Pmin),
        ("pmax_mw", unit => unit.Pmax),
        ("cost_per_h", unit => unit.Costs?.Values.Sum()),
        ("bus_name", unit => findings.Names.NameOf(unit.Bus)),
        ("id", unit => unit.Id));

    private static Sheet Taps(Findings findings) => Sheet.Of(findings.Solution.Taps,
    [
        ("branch", tap => tap.Branch),
        ("ratio", tap => tap.Ratio),
        .. Ends<TapSetting>(findings.Names, tap => tap.Branch),
    ]);

    private static Sheet Shifters(Findings findings) => Sheet.Of(findings.Solution.Shifters ?? [],
    [
        ("branch", shifter => shifter.Branch),
        ("shift_deg", shifter => shifter.Shift),
        .. Ends<ShifterSetting>(findings.Names, shifter => shifter.Branch),
    ]);

    private static Sheet Shunts(Findings findings) => Sheet.Of(findings.Solution.Shunts,
        ("bus", shunt => shunt.Bus),
        ("mvar", shunt => shunt.Mvar),
        ("bus_name", shunt => findings.Names.NameOf(shunt.Bus)));

    private static Sheet DcLines(Findings findings) => Sheet.Of(findings.Solution.DcLines ?? [],
        ("dc_line", line => line.Row),
        ("from", line => line.From),
        ("to", line => line.To),
        ("pf_mw", line => line.Pf),
        ("pt_mw", line => line.Pt),
        ("qf_mvar", line => line.Qf),
        ("qt_mvar", line => line.Qt),
        ("vf_pu", line => line.Vf),
        ("vt_pu", line => line.Vt),
        ("from_name", line => findings.Names.NameOf(line.From)),
        ("to_name", line => findings.Names.NameOf(line.To)));

    private static Sheet Buses(Findings findings) => Sheet.Of(findings.Solution.Buses,
        ("bus", bus => bus.Bus),
        ("vm_pu", bus => bus.Vm),
        ("va_deg", bus => bus.Va),
        ("vmin_pu", bus => bus.Vmin),
        ("vmax_pu", bus => bus.Vmax),
        ("lowest_pu", bus => bus.Lowest),
        ("highest_pu", bus => bus.Highest),
        ("price", bus => bus.Price),
        ("reactive_price", bus => bus.ReactivePrice),
        ("name", bus => bus.Name),
        ("kv", bus => bus.Kv),
        ("area", bus => bus.Area),
        ("zone", bus => bus.Zone),
        ("lowest_outage", bus => findings.Names.LabelOf(bus.LowestOutage)),
        ("highest_outage", bus => findings.Names.LabelOf(bus.HighestOutage)),
        ("price_energy", bus => bus.PriceParts?.Energy),
        ("price_losses", bus => bus.PriceParts?.Losses),
        ("price_congestion", bus => bus.PriceParts?.Congestion),
        ("price_penalties", bus => bus.PriceParts?.Penalties));

    private static Sheet Branches(Findings findings)
    {
        var names = findings.Names;
        return Sheet.Of(findings.Solution.Branches,
            ("branch", branch => branch.Row),
            ("from", branch => branch.From),
            ("to", branch => branch.To),
            ("mva", branch => branch.Mva),
            ("loading", branch => branch.Loading),
            ("worst_loading", branch => branch.WorstLoading),
            ("from_name", branch => names.NameOf(branch.From)),
            ("to_name", branch => names.NameOf(branch.To)),
            ("circuit", branch => branch.Circuit),
            ("from_kv", branch => names.BusAt(branch.From)?.Kv),
            ("to_kv", branch => names.BusAt(branch.To)?.Kv),
            ("from_area", branch => names.BusAt(branch.From)?.Area),
            ("to_area", branch => names.BusAt(branch.To)?.Area),
            ("pf_mw", branch => branch.Pf),
            ("qf_mvar", branch => branch.Qf),
            ("pt_mw", branch => branch.Pt),
            ("qt_mvar", branch => branch.Qt),
            ("rating_mva", branch => branch.Rating),
            ("outage_rating_mva", branch => branch.OutageRating),
            ("worst_mva", branch => branch.WorstMva),
            ("worst_outage", branch => names.LabelOf(branch.WorstOutage)));
    }

    private static Sheet Interfaces(Findings findings) => Sheet.Of(findings.Solution.Interfaces ?? [],
        ("interface", state => state.Name),
        ("mw", state => state.Mw),
        ("min_mw", state => state.Min),
        ("max_mw", state => state.Max),
        ("lowest_mw", state => state.Lowest),
        ("highest_mw", state => state.Highest));

    /// <summary>The columns that tell which branch a row is about.</summary>
    private static (string, Func<T, object?>)[] Ends<T>(Identities names, Func<T, int> rowOf)
    {
        return
        [
            ("from", Cell(branch => branch.From)),
            ("to", Cell(branch => branch.To)),
            ("from_name", Cell(branch => names.NameOf(branch.From))),
            ("to_name", Cell(branch => names.NameOf(branch.To))),
            ("circuit", Cell(branch => branch.Circuit)),
        ];

        Func<T, object?> Cell(Func<BranchState, object?> cell) =>
            item => names.BranchAt(rowOf(item)) is { } branch ? cell(branch) : null;
    }

    private static Sheet Actions(Findings findings) => Sheet.Of(new PlaybookWords(findings.Solution).Lines(),
    [
        ("outage", line => OutageWords.Key(line.State)),
        .. ActionRow.Columns<PlaybookLine>(line => line.Action),
        ("relieves", line => PlaybookWords.Relieved(line.State)),
        ("afterwards", line => PlaybookWords.Afterwards(line.State)),
        ("step", line => line.Step),
        ("all_relieved", line => line.Relieved),
    ]);

    public static Sheet Scenarios(IReadOnlyList<ScenarioResult> scenarios)
    {
        string[] objectives = [.. scenarios.SelectMany(scenario => scenario.Best.Objectives.Keys).Distinct()];
        string[] conditions = ["scenario", "probability", "load", "wind_m_per_s", "irradiance_w_per_m2", "feasible"];
        return new Sheet([.. conditions, .. objectives], scenarios.Select(Row));

        object?[] Row(ScenarioResult scenario, int index) =>
        [
            index + 1, scenario.Probability, scenario.Load, scenario.WindSpeed, scenario.Irradiance,
            scenario.Unsolved ? null : scenario.Best.Feasible,
            .. objectives.Select(name => scenario.Unsolved ? null : Objective(scenario.Best, name)),
        ];

        static object? Objective(Solution solution, string name) =>
            solution.Objectives.TryGetValue(name, out double value) ? value : null;
    }
}
