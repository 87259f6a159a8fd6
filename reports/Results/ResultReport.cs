using OpfCluster.Opf.Strategies;
using OpfCluster.Reports.Pages;
using static OpfCluster.Opf.Results.ObjectiveWords;

namespace OpfCluster.Reports.Results;

/// <summary>A result as <c>report.html</c>: the verdict and what to set, and then the evidence.</summary>
internal sealed class ResultReport
{
    private readonly SolveResult result;
    private readonly Solution best;
    private readonly Page page;
    private readonly CheckResult check;
    private readonly Findings findings;
    private readonly SettingSections setting;
    private readonly OutageSection outages;

    /// <summary>The study's first objective.</summary>
    private readonly string objective;

    private ResultReport(SolveResult result)
    {
        this.result = result;
        best = result.Best;
        page = new Page(result.Study.Name);
        check = CheckResult.OfBest(result);
        findings = new Findings(check);
        setting = new SettingSections(page, findings);
        outages = new OutageSection(page, findings);

        // A setting whose power flow does not converge has no objectives, but that of another scenario may.
        var inScenarios = (result.Scenarios ?? []).SelectMany(scenario => scenario.Best.Objectives.Keys);
        objective = best.Objectives.Keys.Concat(inScenarios).FirstOrDefault("objective");
    }

    public static string ToHtml(SolveResult result) => new ResultReport(result).Write();

    private string Write()
    {
        if (FirstOutageWords.Verdict(result) is { } ofFirst)
        {
            page.Verdict(ofFirst, good: result is { FirstSecure: true, Secure: true });
            FirstOutageSection.Add(page, result);
            page.Heading("The whole network");
        }
        AddVerdict();
        AddRemarks();
        new ViolationSection(page, findings).Add();
        setting.AddControls(best.Feasible ? "What to set" : "The least violating setting");

        outages.AddPlaybook();
        new RemedySection(findings).AddTo(page);
        var network = new NetworkSection(page, findings);
        network.AddDrawing();
        setting.AddWhatBinds();
        outages.AddOutages();
        network.AddBranches();
        network.AddBuses();
        setting.AddDispatch();
        AddConvergence();
        if (result.Front is { Count: > 0 })
            AddFront(result.Front);
        if (result.Surrogate is { } surrogate)
            AddSurrogate(surrogate);
        if (result.Scenarios is { Count: > 0 })
            AddScenarios(result.Scenarios);
        AddRun();
        return page.ToHtml();
    }

    private void AddVerdict()
    {
        string lead = result.Status == SolveResult.Cancelled ? "Interrupted. Best so far: " : "";
        bool isOpen = VerdictWords.IsOpen(result);
        string verdict = VerdictWords.IsNotFeasibleYet(result)
            ? $"Not feasible yet: {Objectives(best.Objectives)}"
            : SettingSections.Verdict(check);
        var scenarios = result.Scenarios ?? [];
        string whole = scenarios.Count == 0 ? verdict : VerdictWords.OfScenarios(result, Feasibility);
        bool isSecure = scenarios.Select(scenario => scenario.Best).Append(best).All(Insecurity.IsSecure);
        if (isOpen)
            page.Verdict($"Not solved: {VerdictWords.NotYet(result)}", good: false);
        else
            page.Verdict(lead + whole + VerdictWords.Caveat(result), good: isSecure && !check.Insecurity.Exists);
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
        if (VerdictWords.Repaired(result) is { } repaired)
            page.Paragraph(repaired);
        if (EndOfTransfer(best) is { } end)
            page.Paragraph(end);
        outages.AddCounts();
        if (CostOfSecurity(result) is { } premium)
            page.Paragraph(premium);
        if (CostOfPrevention(result) is { } prevention)
            page.Paragraph(prevention);
        if (result.ScoreParts is { } parts)
            page.Paragraph(Score(parts));
        foreach (string warning in result.Warnings)
            page.Paragraph($"Warning: {warning}");
    }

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
        string label = best.Penalty is null ? Label(objective) : LabelWithPenalty(objective);
        ResultCharts.Convergence(page, result.History, label);
    }

    private void AddFront(IReadOnlyList<Solution> front)
    {
        page.Heading("Pareto front");
        page.Paragraph($"Points on the front: {front.Count}. To choose another one, run 'opfcluster pick'.");
        ResultCharts.Front(page, front, best);
    }

    private void AddSurrogate(SurrogateReport surrogate)
    {
        page.Heading("Surrogate");
        page.Paragraph($"{Findings(surrogate)} The errors are on samples that a network was not trained on.");
        page.Table(["network", "objective", "RMSE", "MAE", "MAPE (%)"], surrogate.Errors.Select(Row));

        static string[] Row(SurrogateError error) =>
        [
            $"{error.Network}", Label(error.Objective), $"{error.Rmse:G3}", $"{error.Mae:G3}", $"{100 * error.Mape:G3}",
        ];
    }

    private void AddScenarios(IReadOnlyList<ScenarioResult> scenarios)
    {
        page.Heading("Scenarios");
        ResultCharts.Scenarios(page, scenarios, objective);

        List<string[]> infeasible = [];
        foreach (var (index, scenario) in scenarios.Index())
        {
            if (scenario is { Unsolved: false, Best.Violations: [var worst, ..] })
                infeasible.Add([$"{index + 1}", worst.Description]);
        }
        page.FoldedTable("Infeasible scenarios", ["no.", "worst broken limit"], infeasible, open: true);

        string[] header = ["no.", "probability", "load (%)", "wind (m/s)", "sun (W/m²)", Label(objective)];
        page.FoldedTable("Scenarios", header, scenarios.Select(ScenarioRow), open: true);
    }

    private string[] ScenarioRow(ScenarioResult scenario, int index) =>
    [
        $"{index + 1}",
        $"{scenario.Probability:0.0000}",
        $"{100 * scenario.Load:0.0}",
        $"{scenario.WindSpeed:0.00}",
        $"{scenario.Irradiance:0}",
        VerdictWords.Failure(scenario) ?? Outcome(scenario.Best),
    ];

    private string Outcome(Solution solution)
    {
        string amount = Amount(objective, solution.Objectives[objective]);
        return Insecurity.IsSecure(solution) ? amount : $"{amount}, {Insecurity.Word}";
    }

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
        setting.AddStudy(result.Study);
    }
}
