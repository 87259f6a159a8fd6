namespace OpfCluster.Reports.Results;

/// <summary>
/// A result as CSV files. Every table is always there, if only as a header, so that none is left over from an earlier
/// run.
/// </summary>
internal static class ResultTables
{
    public const string ScenariosName = "scenarios.csv";

    private const string BranchColumns = "from,to,from_name,to_name,circuit";

    /// <summary>The tables of one setting, whose names are known before it is.</summary>
    public static (string Name, Func<Solution, string> Of)[] OfSetting { get; } =
    [
        ("generators.csv", WithNames(Generators)),
        ("taps.csv", WithNames(Taps)),
        ("shifters.csv", WithNames(Shifters)),
        ("shunts.csv", WithNames(Shunts)),
        ("dclines.csv", WithNames(DcLines)),
        ("buses.csv", WithNames(Buses)),
        ("branches.csv", WithNames(Branches)),
        ("outages.csv", WithNames(Outages)),
        ("limits.csv", Limits),
        ("relaxed.csv", Relaxed),
        ("actions.csv", Actions),
    ];

    public static (string Name, string Text)[] Of(SolveResult result) =>
        [.. Of(result.Best), (ScenariosName, Scenarios(result.Scenarios ?? []))];

    public static (string Name, string Text)[] Of(Solution solution) =>
        [.. OfSetting.Select(table => (table.Name, table.Of(solution)))];

    private static Func<Solution, string> WithNames(Func<Solution, Identities, string> table) =>
        solution => table(solution, new Identities(solution));

    private static string Generators(Solution solution, Identities names)
    {
        var rows = solution.Generators.Select(unit => (
            Cells(unit.Row, unit.Bus, unit.Pg, unit.Qg, unit.Vg, unit.Pmin, unit.Pmax, unit.Costs?.Values.Sum()),
            Cells(names.NameOf(unit.Bus), unit.Id)));
        return Table(names, "generator,bus,pg_mw,qg_mvar,vg_pu,pmin_mw,pmax_mw,cost_per_h", "bus_name,id", rows);
    }

    private static string Taps(Solution solution, Identities names)
    {
        var rows = solution.Taps.Select(tap => (Cells(tap.Branch, tap.Ratio), BranchCells(names, tap.Branch)));
        return Table(names, "branch,ratio", BranchColumns, rows);
    }

    private static string Shifters(Solution solution, Identities names)
    {
        var rows = (solution.Shifters ?? []).Select(shifter =>
            (Cells(shifter.Branch, shifter.Shift), BranchCells(names, shifter.Branch)));
        return Table(names, "branch,shift_deg", BranchColumns, rows);
    }

    private static string Shunts(Solution solution, Identities names)
    {
        var rows = solution.Shunts.Select(shunt => (Cells(shunt.Bus, shunt.Mvar), Cells(names.NameOf(shunt.Bus))));
        return Table(names, "bus,mvar", "bus_name", rows);
    }

    private static string DcLines(Solution solution, Identities names)
    {
        var rows = (solution.DcLines ?? []).Select(line => (
            Cells(line.Row, line.From, line.To, line.Pf, line.Pt, line.Qf, line.Qt, line.Vf, line.Vt),
            Cells(names.NameOf(line.From), names.NameOf(line.To))));
        return Table(names, "dc_line,from,to,pf_mw,pt_mw,qf_mvar,qt_mvar,vf_pu,vt_pu", "from_name,to_name", rows);
    }

    private static string Buses(Solution solution, Identities names)
    {
        var rows = solution.Buses.Select(bus => (
            Cells(bus.Bus, bus.Vm, bus.Va, bus.Vmin, bus.Vmax, bus.Lowest, bus.Highest, bus.Price, bus.ReactivePrice),
            Cells(bus.Name)));
        return Table(names, "bus,vm_pu,va_deg,vmin_pu,vmax_pu,lowest_pu,highest_pu,price,reactive_price", "name", rows);
    }

    private static string Branches(Solution solution, Identities names)
    {
        var rows = solution.Branches.Select(branch => (
            Cells(branch.Row, branch.From, branch.To, branch.Mva, branch.Loading, branch.WorstLoading),
            Cells(names.NameOf(branch.From), names.NameOf(branch.To), branch.Circuit)));
        return Table(names, "branch,from,to,mva,loading,worst_loading", "from_name,to_name,circuit", rows);
    }

    private static string Outages(Solution solution, Identities names)
    {
        var rows = solution.Outages.Select(state => (
            Cells(
                state.Branch, state.Generator, state.Converged, state.Secure,
                state.LowestVoltage, state.HighestVoltage, state.HighestLoading,
                -state.Tightest?.Amount, state.Tightest?.Description,
                state.Name, state.LostLoad, state.LostGeneration),
            Cells(state.Label)));
        string header = "branch,generator,converged,secure,lowest_pu,highest_pu,highest_loading,margin_pu,tightest,"
            + "name,lost_load_mw,lost_generation_mw";
        return Table(names, header, "element", rows);
    }

    private static string[] BranchCells(Identities names, int row) => names.BranchAt(row) is { } branch
        ? Cells(branch.From, branch.To, names.NameOf(branch.From), names.NameOf(branch.To), branch.Circuit)
        : Cells(null, null, null, null, null);

    private static string Limits(Solution solution)
    {
        var broken = solution.Violations.Select(limit => Row("broken", limit));
        var binding = solution.Binding.Select(limit => Row("binding", limit));
        string header = "state,kind,bus,branch,generator,outage,value,limit,unit,shadow_price,description";
        return Table(header, broken.Concat(binding));

        static string[] Row(string state, LimitReport limit) => Cells(
            state, limit.Kind, limit.Bus, limit.Branch, limit.Generator, limit.Outage,
            limit.Value, limit.Limit, limit.Unit, limit.ShadowPrice, limit.Description);
    }

    /// <summary>A row for each limit and each outage that passes it. Only a limit's worst outage pays.</summary>
    private static string Relaxed(Solution solution)
    {
        var rows = (solution.Relaxed ?? []).SelectMany(limit => (limit.Outages ?? []).Select((outage, rank) => Cells(
            limit.Kind, limit.Bus, limit.Branch, outage.Name ?? outage.ToString(),
            outage.Value, outage.Limit, limit.Unit, rank == 0 ? limit.Penalty : 0)));
        return Table("kind,bus,branch,outage,value,limit,unit,penalty", rows);
    }

    private static string Actions(Solution solution)
    {
        var playbook = new PlaybookWords(solution);
        const string Header = "outage,control,generator,bus,branch,intact,value,unit,action,relieves";
        var rows = playbook.Outages.SelectMany(state => playbook.Of(state.Actions!), (state, action) => Cells(
            state.Name ?? (state with { Label = null }).ToString(),
            action.Control, action.Generator, action.Bus, action.Branch, action.Intact, action.Value, action.Unit,
            action, PlaybookWords.Relieved(state), PlaybookWords.Afterwards(state)));
        bool areCures = playbook.Outages.All(state => state is { Leaves: null, Causes: null });
        return areCures ? Table(Header, rows.Select(row => row[..^1])) : Table($"{Header},afterwards", rows);
    }

    public static string Scenarios(IReadOnlyList<ScenarioResult> scenarios)
    {
        string[] objectives = [.. scenarios.SelectMany(scenario => scenario.Best.Objectives.Keys).Distinct()];
        string conditions = "scenario,probability,load,wind_m_per_s,irradiance_w_per_m2,feasible";
        return Table(string.Join(',', objectives.Prepend(conditions)), scenarios.Select(Row));

        string[] Row(ScenarioResult scenario, int index)
        {
            bool? isFeasible = scenario.Unsolved ? null : scenario.Best.Feasible;
            string[] first = Cells(
                index + 1, scenario.Probability, scenario.Load, scenario.WindSpeed, scenario.Irradiance, isFeasible);
            return [.. first, .. objectives.Select(name => scenario.Unsolved ? "" : Objective(scenario.Best, name))];
        }

        static string Objective(Solution solution, string name) =>
            solution.Objectives.TryGetValue(name, out double value) ? $"{value}" : "";
    }

    /// <summary>The columns of names and IDs come last, and only for a case that has any.</summary>
    private static string Table(
        Identities names, string header, string ofNames,
        IEnumerable<(string[] Values, string[] Names)> rows) => names.Exist
        ? Table($"{header},{ofNames}", rows.Select(row => row.Values.Concat(row.Names).ToArray()))
        : Table(header, rows.Select(row => row.Values));

    private static string Table(string header, IEnumerable<string[]> rows) => Csv.Of(rows.Prepend(header.Split(',')));

    private static string[] Cells(params object?[] values) => Array.ConvertAll(values, Cell);

    private static string Cell(object? value) => value switch
    {
        true => "true",
        false => "false",
        _ => $"{value}",
    };
}
