namespace OpfCluster.Reports.Results;

/// <summary>
/// A result as CSV files. Every table is always there, if only as a header, so that none is left over from an earlier
/// run.
/// </summary>
internal static class ResultTables
{
    public static (string Name, string Text)[] Of(SolveResult result) =>
        [.. Of(result.Best), ("scenarios.csv", Scenarios(result.Scenarios ?? []))];

    public static (string Name, string Text)[] Of(Solution solution) =>
    [
        ("generators.csv", Generators(solution)),
        ("taps.csv", Taps(solution)),
        ("shunts.csv", Shunts(solution)),
        ("buses.csv", Buses(solution)),
        ("branches.csv", Branches(solution)),
        ("outages.csv", Outages(solution)),
        ("limits.csv", Limits(solution)),
        ("relaxed.csv", Relaxed(solution)),
    ];

    private static string Generators(Solution solution)
    {
        var rows = solution.Generators.Select(unit =>
            Cells(unit.Row, unit.Bus, unit.Pg, unit.Qg, unit.Vg, unit.Pmin, unit.Pmax, unit.Costs?.Values.Sum()));
        return Table("generator,bus,pg_mw,qg_mvar,vg_pu,pmin_mw,pmax_mw,cost_per_h", rows);
    }

    private static string Taps(Solution solution) =>
        Table("branch,ratio", solution.Taps.Select(tap => Cells(tap.Branch, tap.Ratio)));

    private static string Shunts(Solution solution) =>
        Table("bus,mvar", solution.Shunts.Select(shunt => Cells(shunt.Bus, shunt.Mvar)));

    private static string Buses(Solution solution)
    {
        var rows = solution.Buses.Select(bus =>
            Cells(bus.Bus, bus.Vm, bus.Va, bus.Vmin, bus.Vmax, bus.Lowest, bus.Highest, bus.Price, bus.ReactivePrice));
        return Table("bus,vm_pu,va_deg,vmin_pu,vmax_pu,lowest_pu,highest_pu,price,reactive_price", rows);
    }

    private static string Branches(Solution solution)
    {
        var rows = solution.Branches.Select(branch =>
            Cells(branch.Row, branch.From, branch.To, branch.Mva, branch.Loading, branch.WorstLoading));
        return Table("branch,from,to,mva,loading,worst_loading", rows);
    }

    private static string Outages(Solution solution)
    {
        var rows = solution.Outages.Select(state => Cells(
            state.Branch, state.Generator, state.Converged, state.Secure,
            state.LowestVoltage, state.HighestVoltage, state.HighestLoading,
            -state.Tightest?.Amount, state.Tightest?.Description,
            state.Name, state.LostLoad, state.LostGeneration));
        string header = "branch,generator,converged,secure,lowest_pu,highest_pu,highest_loading,margin_pu,tightest,"
            + "name,lost_load_mw,lost_generation_mw";
        return Table(header, rows);
    }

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
            limit.Kind, limit.Bus, limit.Branch, outage.Name ?? outage.Outage().ToString(),
            outage.Value, outage.Limit, limit.Unit, rank == 0 ? limit.Penalty : 0)));
        return Table("kind,bus,branch,outage,value,limit,unit,penalty", rows);
    }

    private static string Scenarios(IReadOnlyList<ScenarioResult> scenarios)
    {
        string[] objectives = [.. scenarios.SelectMany(scenario => scenario.Best.Objectives.Keys).Distinct()];
        string conditions = "scenario,probability,load,wind_m_per_s,irradiance_w_per_m2,feasible";
        return Table(string.Join(',', objectives.Prepend(conditions)), scenarios.Select(Row));

        string[] Row(ScenarioResult scenario, int index)
        {
            var best = scenario.Best;
            string[] first = Cells(
                index + 1, scenario.Probability, scenario.Load, scenario.WindSpeed, scenario.Irradiance, best.Feasible);
            return [.. first, .. objectives.Select(name => Objective(best, name))];
        }

        static string Objective(Solution solution, string name) =>
            solution.Objectives.TryGetValue(name, out double value) ? $"{value}" : "";
    }

    private static string Table(string header, IEnumerable<string[]> rows) => Csv.Of(rows.Prepend(header.Split(',')));

    private static string[] Cells(params object?[] values) => Array.ConvertAll(values, Cell);

    private static string Cell(object? value) => value switch
    {
        true => "true",
        false => "false",
        _ => $"{value}",
    };
}
