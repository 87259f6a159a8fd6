using OpfCluster.Opf.Results;
using OpfCluster.Reports.Pages;
using static OpfCluster.Opf.Results.ObjectiveWords;
using static OpfCluster.Reports.Results.OutageWords;

namespace OpfCluster.Reports.Results;

/// <summary>A result as <c>report.html</c>: the verdict and what to set, and then the evidence.</summary>
internal static class ResultReport
{
    /// <summary>Tables of limits and outages end here, and longer tables than <see cref="MostOpenRows"/> start folded.</summary>
    private const int MostRows = 200, MostOpenRows = 12;

    public static string ToHtml(SolveResult result)
    {
        var (page, best) = (new Page(result.Study.Name), result.Best);
        string objective = best.Objectives.Keys.Concat((result.Scenarios ?? []).SelectMany(scenario => scenario.Best.Objectives.Keys))
            .FirstOrDefault("objective");
        Verdict(page, result);
        Setting(page, best);
        if (result.History.Any(point => double.IsFinite(point.Objective ?? double.NaN)))
        {
            page.Heading("Convergence");
            if (result.Front is not null)
                page.Paragraph($"Only {objective} is shown. It rises on an island that is working on another part of the front.");
            ResultCharts.Convergence(page, result.History, objective);
        }
        if (best.Objectives.Count > 0)
        {
            ResultCharts.Dispatch(page.Heading("Dispatch"), best.Generators);
            if (best.Costs is { Count: > 1 } costs)
                page.Table(["kind of cost", "$/h"], costs.Select(part => new[] { part.Key, $"{part.Value:N2}" }));
            ResultCharts.Voltages(page.Heading("Voltages"), best.Buses);
        }
        if (best.Branches.Count > 0)
            ResultCharts.Loadings(page.Heading("Branches"), best.Branches);
        Outages(page, result);
        if (best.Branches.Count > 0)
            new NetworkDrawing(best).AddTo(page.Heading("What binds"));
        Limits(page, "Binding limits", best.Binding, UnitOf(objective) ?? objective);
        if (result.Front is [_, ..] front)
            ResultCharts.Front(page.Heading("Pareto front").Paragraph($"Points on the front: {front.Count}. To choose another one, run 'opfcluster pick'."),
                front, best);
        if (result.Scenarios is [_, ..] scenarios)
            Scenarios(page, scenarios, objective);
        Run(page, result);
        return page.ToHtml();
    }

    private static void Verdict(Page page, SolveResult result)
    {
        var best = result.Best;
        string lead = result.Status == SolveResult.Cancelled ? "Interrupted. Best so far: " : "",
            verdict = $"{(best.Feasible ? "Feasible" : "Infeasible")}: {Objectives(best.Objectives)}";
        if (result.Scenarios is [_, ..] scenarios)
        {
            int failed = scenarios.Count(scenario => !scenario.Best.Feasible);
            page.Verdict($"{lead}{(failed == 0 ? "Feasible" : "Infeasible")} {OverScenarios(result, failed)}", failed == 0);
            page.Paragraph($"The setting and charts below are those of the most probable scenario, number {scenarios.Index().MaxBy(scenario => scenario.Item.Probability).Index + 1}. {verdict}.");
        }
        else
        {
            page.Verdict(lead + verdict, best.Feasible);
        }
        if (!best.Feasible)
            page.Paragraph("No feasible setting was found; this is the least violating one.");
        if (result.Front is [_, ..])
            page.Paragraph("This is the best compromise of the Pareto front.");
        var (enforced, excluded) = result.Contingencies;
        page.Paragraph(enforced + excluded.Count == 0 ? "This study has no outages." : $"Outages: {enforced:N0} enforced, {excluded.Count:N0} left out"
            + (excluded.Count == 0 ? "." : $" ({string.Join("; ", excluded.CountBy(Reason).Select(reason => $"{reason.Key}: {reason.Value:N0}"))})."));
        if (CostOfSecurity(result) is { } premium)
            page.Paragraph(premium);
        foreach (string warning in result.Warnings)
            page.Paragraph($"Warning: {warning}");
        Limits(page, "Broken limits", best.Violations, "");
    }

    private static void Setting(Page page, Solution best)
    {
        page.Heading(best.Feasible ? "What to set" : "The least violating setting");
        Rows(page, "Generators", ["generator", "bus", "output (MW)", "set-point (p.u.)", "reactive (MVAr)"],
            [.. best.Generators.Select(unit =>
                new[] { $"{unit.Row}", $"{unit.Bus}", $"{Math.Round(unit.Pg, 2) + 0.0:N2}", $"{unit.Vg:0.0000}", $"{Math.Round(unit.Qg, 2) + 0.0:N2}" })],
                    int.MaxValue, open: true);
        Rows(page, "Taps", ["branch", "ratio"], [.. best.Taps.Select(tap => new[] { $"{tap.Branch}", $"{tap.Ratio:0.0000}" })], int.MaxValue);
        Rows(page, "Shunts", ["bus", "setting (MVAr)"], [.. best.Shunts.Select(shunt => new[] { $"{shunt.Bus}", $"{shunt.Mvar:N2}" })], int.MaxValue);
    }

    private static void Limits(Page page, string title, IReadOnlyList<LimitReport> limits, string unit)
    {
        bool priced = unit != "" && limits.Any(limit => limit.ShadowPrice > 0);
        Rows(page, title, priced ? ["limit", $"shadow price ({unit})"] : ["limit"], [.. limits.Select(string[] (limit) =>
            priced ? [limit.Description, limit.ShadowPrice is > 0 and var price
                ? $"{price.ToString(price >= 1000 ? "N0" : "G4", null)} {LimitReports.PriceUnit(limit)}" : ""] : [limit.Description])], open: true);
    }

    private static void Outages(Page page, SolveResult result)
    {
        OutageState[] ranked = [.. result.Best.Outages.OrderBy(Margin)];
        if (ranked.Length + result.Contingencies.Excluded.Count == 0)
            return;
        page.Heading("Outages").Paragraph("An outage's margin is how far the state after it is from its nearest limit. Below 0, the limit is broken.");
        var unsecurable = result.Contingencies.Excluded.Where(exclusion => exclusion.Reason == Exclusion.Unsecurable)
            .Select(exclusion => (exclusion.Branch, exclusion.Generator)).ToHashSet();
        ranked = [.. ranked.Where(state => !unsecurable.Contains((state.Branch, state.Generator)))];
        ResultCharts.Margins(page, ranked);
        Rows(page, "Enforced outages, tightest first", ["outage", "margin (p.u.)", "nearest limit"], [.. ranked.Select(state =>
            new[] { Name(state).Replace(' ', '\u00a0'), double.IsFinite(Margin(state)) ? $"{Margin(state):0.0000}" : "", state.Tightest?.Description ?? "none is near" })], open: true);
        Rows(page, "Outages left out", ["outage", "reason"],
            [.. result.Contingencies.Excluded.OrderBy(exclusion => exclusion.Violation is null).Select(exclusion =>
            new[] { $"{new OutageName(exclusion.Branch, exclusion.Generator)}".Replace(' ', '\u00a0'), Reason(exclusion) + (exclusion.Violation is { } limit ? $": {limit.Description}" : "") })]);
    }

    private static string Reason(Exclusion exclusion) => exclusion.Reason switch
    {
        Exclusion.SplitsNetwork => "would split the network",
        Exclusion.Excepted => "excepted by the study",
        Exclusion.Unsecurable => "could not be secured",
        var other => other,
    };

    private static void Scenarios(Page page, IReadOnlyList<ScenarioResult> scenarios, string objective)
    {
        ResultCharts.Scenarios(page.Heading("Scenarios"), scenarios, objective);
        Rows(page, "Infeasible scenarios", ["no.", "worst broken limit"],
            [.. scenarios.SelectMany((scenario, place) => scenario.Best.Violations.Take(1).Select(limit => new[] { $"{place + 1}", limit.Description }))],
                open: true);
        Rows(page, "Scenarios", ["no.", "probability", "load (%)", "wind (m/s)", "sun (W/m²)", Label(objective)],
            [.. scenarios.Select((scenario, place) => new[]
        {
            $"{place + 1}", $"{scenario.Probability:0.0000}", $"{100 * scenario.Load:0.0}", $"{scenario.WindSpeed:0.00}", $"{scenario.Irradiance:0}",
            scenario.Best.Feasible ? Amount(objective, scenario.Best.Objectives[objective]) : "infeasible",
        })], open: true);
    }

    private static void Run(Page page, SolveResult result)
    {
        var settings = result.Settings;
        page.Heading("This run")
            .Paragraph($"OpfCluster {result.Version.Split('+')[0]}. Algorithm {result.Algorithm}, seed {result.Seed}: {result.Evaluations:N0} evaluations and {result.PowerFlows:N0} power flows in {result.Seconds:0.0#} s.")
            .Paragraph($"Islands: {settings.Islands}, population: {settings.Population}, topology: {settings.Topology}{string.Concat(settings.Parameters.Select(parameter => $", {parameter.Key}: {parameter.Value}"))}.")
            .Paragraph($"Case {result.Study.Case}{(result.Study.CaseSha256 is { } hash ? $", SHA-256 {hash}" : "")}.");
        foreach (var file in result.Study.Files)
            page.Folded(file.Name, false, inner => inner.Listing(file.Text));
    }

    private static void Rows(Page page, string title, string[] header, string[][] rows, int most = MostRows, bool open = false)
    {
        if (rows.Length > 0)
            page.Folded($"{title} ({(rows.Length > most ? $"the first {most} of " : "")}{rows.Length:N0})",
                open || rows.Length <= MostOpenRows, inner => inner.Table(header, rows.Take(most)));
    }
}
