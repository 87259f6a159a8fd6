using OpfCluster.Opf.Results;
using OpfCluster.Reports.Pages;
using static OpfCluster.Opf.Results.ObjectiveWords;
using static OpfCluster.Reports.Results.OutageWords;

namespace OpfCluster.Reports.Results;

/// <summary>A result as <c>report.html</c>: the verdict and what to set, and then the evidence.</summary>
internal sealed class ResultReport
{
    /// <summary>Tables of limits, outages and scenarios end here. Those of the setting are whole.</summary>
    private const int MostRows = 200;
    private const int AllRows = int.MaxValue;

    /// <summary>A longer table starts folded, unless it is asked for open.</summary>
    private const int MostOpenRows = 12;

    /// <summary>A shadow price from here on is shown as a whole number, and never with an exponent.</summary>
    private const double LargePrice = 1000;

    private readonly SolveResult result;
    private readonly Solution best;
    private readonly Page page;

    /// <summary>The study's first objective.</summary>
    private readonly string objective;

    private ResultReport(SolveResult result)
    {
        this.result = result;
        best = result.Best;
        page = new Page(result.Study.Name);

        // A setting whose power flow does not converge has no objectives, but that of another scenario may.
        var inScenarios = (result.Scenarios ?? []).SelectMany(scenario => scenario.Best.Objectives.Keys);
        objective = best.Objectives.Keys.Concat(inScenarios).FirstOrDefault("objective");
    }

    public static string ToHtml(SolveResult result) => new ResultReport(result).Write();

    private string Write()
    {
        AddVerdict();
        AddRemarks();
        AddLimits("Broken limits", best.Violations);
        AddSetting();

        AddConvergence();
        AddState();
        AddOutages();
        AddWhatBinds();
        if (result.Front is { Count: > 0 })
            AddFront(result.Front);
        if (result.Scenarios is { Count: > 0 })
            AddScenarios(result.Scenarios);
        AddRun();
        return page.ToHtml();
    }

    private void AddVerdict()
    {
        string lead = result.Status == SolveResult.Cancelled ? "Interrupted. Best so far: " : "";
        bool isOpen = VerdictWords.IsOpen(result);
        string feasibility = isOpen && !best.Feasible ? "Not feasible yet" : Feasibility(best.Feasible);
        string verdict = $"{feasibility}: {Objectives(best.Objectives)}";
        var scenarios = result.Scenarios ?? [];
        int failed = scenarios.Count == 0 ? (best.Feasible ? 0 : 1) : scenarios.Count(each => !each.Best.Feasible);
        string whole = scenarios.Count == 0 ? verdict : $"{Feasibility(failed == 0)} {OverScenarios(result, failed)}";
        if (isOpen)
            page.Verdict($"Not solved: {VerdictWords.NotYet(result)}", good: false);
        else
            page.Verdict(lead + whole + VerdictWords.Caveat(result), good: failed == 0);
        if (scenarios.Count == 0)
            return;

        int mostProbable = scenarios.Index().MaxBy(scenario => scenario.Item.Probability).Index;
        page.Paragraph("The setting and charts below are those of the most probable scenario, "
            + $"number {mostProbable + 1}. {verdict}.");
    }

    private static string Feasibility(bool feasible) => feasible ? "Feasible" : "Infeasible";

    private void AddRemarks()
    {
        if (!best.Feasible)
            page.Paragraph(VerdictWords.LeastViolating(result));
        if (result.Front is { Count: > 0 })
            page.Paragraph("This is the best compromise of the Pareto front.");
        page.Paragraph(OutageCounts(result.Contingencies));
        if (CostOfSecurity(result) is { } premium)
            page.Paragraph(premium);
        foreach (string warning in result.Warnings)
            page.Paragraph($"Warning: {warning}");
    }

    private static string OutageCounts(Contingencies contingencies)
    {
        var (enforced, excluded) = contingencies;
        if (enforced + excluded.Count == 0)
            return "This study has no outages.";

        string counts = $"Outages: {enforced:N0} enforced, {excluded.Count:N0} left out";
        if (excluded.Count == 0)
            return $"{counts}.";

        var reasons = excluded.CountBy(Reason).Select(reason => $"{reason.Key}: {reason.Value:N0}");
        return $"{counts} ({string.Join("; ", reasons)}).";
    }

    private void AddSetting()
    {
        page.Heading(best.Feasible ? "What to set" : "The least violating setting");

        string[] unitHeader = ["generator", "bus", "output (MW)", "set-point (p.u.)", "reactive (MVAr)"];
        AddTable("Generators", unitHeader, best.Generators.Select(UnitRow), AllRows, open: true);

        var taps = best.Taps.Select(tap => new[] { $"{tap.Branch}", $"{tap.Ratio:0.0000}" });
        AddTable("Taps", ["branch", "ratio"], taps, AllRows);

        var shunts = best.Shunts.Select(shunt => new[] { $"{shunt.Bus}", $"{shunt.Mvar:N2}" });
        AddTable("Shunts", ["bus", "setting (MVAr)"], shunts, AllRows);
    }

    private static string[] UnitRow(UnitSetting unit) =>
        [$"{unit.Row}", $"{unit.Bus}", Power(unit.Pg), $"{unit.Vg:0.0000}", Power(unit.Qg)];

    /// <summary>Adding 0 turns -0 into 0, which prints without a sign.</summary>
    private static string Power(double value) => $"{Math.Round(value, 2) + 0.0:N2}";

    private void AddConvergence()
    {
        if (!result.History.Any(point => double.IsFinite(point.Objective ?? double.NaN)))
            return;

        page.Heading("Convergence");
        if (result.Front is not null)
        {
            page.Paragraph(
                $"Only {objective} is shown. It rises on an island that is working on another part of the front.");
        }
        ResultCharts.Convergence(page, result.History, objective);
    }

    private void AddState()
    {
        bool converged = best.Objectives.Count > 0;
        if (converged)
        {
            page.Heading("Dispatch");
            ResultCharts.Dispatch(page, best.Generators);
            if (best.Costs is { Count: > 1 })
                page.Table(["kind of cost", "$/h"], best.Costs.Select(cost => new[] { cost.Key, $"{cost.Value:N2}" }));

            page.Heading("Voltages");
            ResultCharts.Voltages(page, best.Buses);
        }

        if (best.Branches.Count > 0)
        {
            page.Heading("Branches");
            ResultCharts.Loadings(page, best.Branches);
        }
    }

    private void AddOutages()
    {
        var excluded = result.Contingencies.Excluded;
        if (best.Outages.Count + excluded.Count == 0)
            return;

        page.Heading("Outages");
        page.Paragraph("An outage's margin is how far the state after it is from its nearest limit. "
            + "Below 0, the limit is broken.");

        OutageState[] tightestFirst = [.. EnforcedOutages().OrderBy(Margin)];
        ResultCharts.Margins(page, tightestFirst);
        string[] header = ["outage", "margin (p.u.)", "nearest limit"];
        AddTable("Enforced outages, tightest first", header, tightestFirst.Select(OutageRow), open: true);

        var violatedFirst = excluded.OrderBy(exclusion => exclusion.Violation is null);
        AddTable("Outages left out", ["outage", "reason"], violatedFirst.Select(ExclusionRow));
    }

    private IEnumerable<OutageState> EnforcedOutages()
    {
        var unsecurable = result.Contingencies.Excluded
            .Where(exclusion => exclusion.Reason == Exclusion.Unsecurable)
            .Select(exclusion => (exclusion.Branch, exclusion.Generator))
            .ToHashSet();
        return best.Outages.Where(state => !unsecurable.Contains((state.Branch, state.Generator)));
    }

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

    private void AddWhatBinds()
    {
        if (best.Branches.Count > 0)
        {
            page.Heading("What binds");
            if (PriceRange(best) is { } prices)
                page.Paragraph($"{prices}.");
            new NetworkDrawing(best).AddTo(page);
        }

        string priceUnit = UnitOf(objective) ?? objective;
        if (priceUnit == "" || !best.Binding.Any(limit => limit.ShadowPrice > 0))
        {
            AddLimits("Binding limits", best.Binding);
            return;
        }

        var rows = best.Binding.Select(limit => new[] { limit.Description, ShadowPrice(limit) });
        AddTable("Binding limits", ["limit", $"shadow price ({priceUnit})"], rows, open: true);
    }

    private static string ShadowPrice(LimitReport limit)
    {
        if (limit.ShadowPrice is not > 0)
            return "";

        string amount = limit.ShadowPrice >= LargePrice ? $"{limit.ShadowPrice:N0}" : $"{limit.ShadowPrice:G4}";
        return $"{amount} {LimitReports.PriceUnit(limit)}";
    }

    private void AddFront(IReadOnlyList<Solution> front)
    {
        page.Heading("Pareto front");
        page.Paragraph($"Points on the front: {front.Count}. To choose another one, run 'opfcluster pick'.");
        ResultCharts.Front(page, front, best);
    }

    private void AddScenarios(IReadOnlyList<ScenarioResult> scenarios)
    {
        page.Heading("Scenarios");
        ResultCharts.Scenarios(page, scenarios, objective);

        List<string[]> infeasible = [];
        foreach (var (index, scenario) in scenarios.Index())
        {
            if (scenario.Best.Violations is [var worst, ..])
                infeasible.Add([$"{index + 1}", worst.Description]);
        }
        AddTable("Infeasible scenarios", ["no.", "worst broken limit"], infeasible, open: true);

        string[] header = ["no.", "probability", "load (%)", "wind (m/s)", "sun (W/m²)", Label(objective)];
        AddTable("Scenarios", header, scenarios.Select(ScenarioRow), open: true);
    }

    private string[] ScenarioRow(ScenarioResult scenario, int index) =>
    [
        $"{index + 1}",
        $"{scenario.Probability:0.0000}",
        $"{100 * scenario.Load:0.0}",
        $"{scenario.WindSpeed:0.00}",
        $"{scenario.Irradiance:0}",
        scenario.Best.Feasible ? Amount(objective, scenario.Best.Objectives[objective]) : "infeasible",
    ];

    private void AddRun()
    {
        page.Heading("This run");

        string version = result.Version.Split('+')[0];
        page.Paragraph($"OpfCluster {version}. Algorithm {result.Algorithm}, seed {result.Seed}: "
            + $"{result.Evaluations:N0} evaluations and {result.PowerFlows:N0} power flows "
            + $"in {result.Seconds:0.0#} s.");

        var settings = result.Settings;
        var parameters = settings.Parameters.Select(parameter => $", {parameter.Key}: {parameter.Value}");
        page.Paragraph($"Islands: {settings.Islands}, population: {settings.Population}, "
            + $"topology: {settings.Topology}{string.Concat(parameters)}.");

        var study = result.Study;
        string hash = study.CaseSha256 is null ? "" : $", SHA-256 {study.CaseSha256}";
        page.Paragraph($"Case {study.Case}{hash}.");
        foreach (var file in study.Files)
            page.Folded(file.Name, open: false, inner => inner.Listing(file.Text));
    }

    private void AddLimits(string title, IReadOnlyList<LimitReport> limits) =>
        AddTable(title, ["limit"], limits.Select(limit => new[] { limit.Description }), open: true);

    /// <summary>A table that folds under its title. One without rows is left out.</summary>
    private void AddTable(
        string title, string[] header, IEnumerable<string[]> rows, int most = MostRows, bool open = false)
    {
        string[][] all = [.. rows];
        if (all.Length == 0)
            return;

        string count = all.Length > most ? $"the first {most} of {all.Length:N0}" : $"{all.Length:N0}";
        bool startsOpen = open || all.Length <= MostOpenRows;
        page.Folded($"{title} ({count})", startsOpen, inner => inner.Table(header, all.Take(most)));
    }
}
