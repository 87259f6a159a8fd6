namespace OpfCluster.Reports.Results;

/// <summary>A result as CSV files. Every table is always there, if only as a header, so that none is left over from an earlier run.</summary>
internal static class ResultTables
{
    public static (string Name, string Text)[] Of(SolveResult result)
    {
        var best = result.Best;
        string[] objectives = [.. (result.Scenarios ?? []).SelectMany(scenario => scenario.Best.Objectives.Keys).Distinct()];
        return
        [
            Table("generators", "generator,bus,pg_mw,qg_mvar,vg_pu,pmin_mw,pmax_mw,cost_per_h",
                best.Generators.Select(unit => Cells(unit.Row, unit.Bus, unit.Pg, unit.Qg, unit.Vg, unit.Pmin, unit.Pmax, unit.Costs?.Values.Sum()))),
            Table("taps", "branch,ratio", best.Taps.Select(tap => Cells(tap.Branch, tap.Ratio))),
            Table("shunts", "bus,mvar", best.Shunts.Select(shunt => Cells(shunt.Bus, shunt.Mvar))),
            Table("buses", "bus,vm_pu,va_deg,vmin_pu,vmax_pu,lowest_pu,highest_pu",
                best.Buses.Select(bus => Cells(bus.Bus, bus.Vm, bus.Va, bus.Vmin, bus.Vmax, bus.Lowest, bus.Highest))),
            Table("branches", "branch,from,to,mva,loading,worst_loading",
                best.Branches.Select(branch => Cells(branch.Row, branch.From, branch.To, branch.Mva, branch.Loading, branch.WorstLoading))),
            Table("outages", "branch,generator,converged,secure,lowest_pu,highest_pu,highest_loading,margin_pu,tightest",
                best.Outages.Select(state => Cells(state.Branch, state.Generator,
                state.Converged, state.Secure, state.LowestVoltage, state.HighestVoltage,
                    state.HighestLoading, -state.Tightest?.Amount, state.Tightest?.Description))),
            Table("limits", "state,kind,bus,branch,generator,outage,value,limit,unit,shadow_price,description",
                best.Violations.Select(limit => Limit("broken", limit)).Concat(best.Binding.Select(limit => Limit("binding", limit)))),
            Table("scenarios", string.Join(',', objectives.Prepend("scenario,probability,load,wind_m_per_s,irradiance_w_per_m2,feasible")),
                (result.Scenarios ?? []).Select((scenario, place) =>
                Cells([place + 1, scenario.Probability, scenario.Load, scenario.WindSpeed, scenario.Irradiance, scenario.Best.Feasible,
                    .. objectives.Select(name => scenario.Best.Objectives.TryGetValue(name, out double value) ? (object)value : null)]))),
        ];
    }

    private static string[] Limit(string state, LimitReport limit) =>
        Cells(state, limit.Kind, limit.Bus, limit.Branch, limit.Generator, limit.Outage,
            limit.Value, limit.Limit, limit.Unit, limit.ShadowPrice, limit.Description);

    private static (string, string) Table(string name, string header, IEnumerable<string[]> rows) => ($"{name}.csv", Csv.Of(rows.Prepend(header.Split(','))));

    private static string[] Cells(params object?[] cells) => Array.ConvertAll(cells, cell => cell is bool holds ? holds ? "true" : "false" : $"{cell}");
}
