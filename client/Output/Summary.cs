using System.Text;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using static OpfCluster.Opf.Results.ObjectiveWords;

namespace OpfCluster.Client.Output;

/// <summary>Results in words, the verdict first.</summary>
internal static class Summary
{
    private const int LongestList = 10, LongestOutageList = 100;

    public static string Count(long count, string noun) =>
        $"{count:N0} {noun}{(count == 1 ? "" : noun.EndsWith('s') || noun.EndsWith("ch", StringComparison.Ordinal) ? "es" : "s")}";

    public static string Heading(OpfProblem problem, SearchPlan plan) =>
        $"{problem.Study.Source.Name}: {Count(problem.Model.Size, "bus")}, {Count(problem.Controls.All.Count(control => control.Range > 0), "control")}, "
        + $"{Count(problem.Outages.Length, "outage")}{(problem.Study.Scenarios.Length > 0 ? ", " + Count(problem.Study.Scenarios.Length, "scenario") : "")}; {plan.Spec.Algorithm} on {Count(plan.Islands, "island")}, seed {plan.Spec.Seed}";

    public static void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
            Console.Error.WriteLine($"warning: {warning}");
    }

    public static string Of(SolveResult result)
    {
        var best = result.Best;
        var text = new StringBuilder(result.Status == SolveResult.Cancelled ? "INTERRUPTED. The best setting so far is " : "");
        text.Append(result.Scenarios is null ? "" : Scenarios(result, result.Scenarios));
        text.Append(Of(best, result.Contingencies, result.Warnings));
        List<string> lines = [];
        if (result.Front is [_, ..] front)
            lines.Add($"This is the best compromise. {Extent(front)}");
        if (result.Security is { BindingOutages: [_, ..] binding })
            lines.Add($"Outages that bind ({binding.Count}): {string.Join(", ", binding.Take(LongestList))}{(binding.Count > LongestList ? ", ..." : "")}");
        if (CostOfSecurity(result) is { } premium)
            lines.Add(premium);
        if (result.Status != SolveResult.Cancelled)
            lines.AddRange(Unsecured(result));
        lines.Add($"{result.Algorithm}, seed {result.Seed}: {Count(result.Evaluations, "evaluation")} and {Count(result.PowerFlows, "power flow")} in {result.Seconds:0.0#} s.");
        return text.AppendJoin('\n', lines).ToString();
    }

    public static string Of(Solution solution, Contingencies contingencies, IReadOnlyList<string> warnings)
    {
        List<string> lines = [$"{(solution.Feasible ? "FEASIBLE" : "INFEASIBLE")}: {Objectives(solution.Objectives)}"];
        var excluded = contingencies.Excluded;
        lines.Add(contingencies.Enforced + excluded.Count == 0 ? "Outages: none in this study"
            : $"Outages: {contingencies.Enforced} enforced, {excluded.Count} left out"
            + (excluded.Count == 0 ? ""
                : $" ({string.Join(", ", excluded.CountBy(exclusion => exclusion.Reason).Select(reason => $"{reason.Value} {reason.Key}"))})"));
        List(lines, "Broken limits", solution.Violations.Select(violation => violation.Description));
        List(lines, "Unsecurable outages, left out", excluded.Select(exclusion => exclusion.Violation?.Description).OfType<string>(), LongestOutageList);
        List(lines, "Binding limits",
            solution.Binding.Select(limit => limit.Description
                + (limit.ShadowPrice > 0 ? $"; shadow price {limit.ShadowPrice:G4} {LimitReports.PriceUnit(limit)}" : "")));
        lines.AddRange(warnings.Select(warning => $"Warning: {warning}"));
        return string.Concat(lines.Select(line => line + "\n"));
    }

    public static string Extent(IReadOnlyList<Solution> front) => $"The front has {Count(front.Count, "point")}: "
        + string.Join(", ",
            front[0].Objectives.Keys.Select(name =>
                $"{name} {front.Min(point => point.Objectives[name]):G7} to {front.Max(point => point.Objectives[name]):G7}")) + ".";

    private static string Scenarios(SolveResult result, IReadOnlyList<ScenarioResult> scenarios)
    {
        int failed = scenarios.Count(scenario => !scenario.Best.Feasible);
        List<string> lines = [$"{(failed == 0 ? "FEASIBLE" : "INFEASIBLE")} {OverScenarios(result, failed)}"];
        List(lines, "Scenarios", scenarios.Select((scenario, place) =>
            $"{place + 1,3}  p {scenario.Probability:0.0000}  load {scenario.Load:0.000}  wind {scenario.WindSpeed,5:0.00}  sun {scenario.Irradiance,4:0}  "
            + (scenario.Best.Feasible ? Objectives(scenario.Best.Objectives) : $"INFEASIBLE: {scenario.Best.Violations[0].Description}")), LongestOutageList);
        return string.Join('\n', lines) + "\nThe most probable scenario is ";
    }

    /// <summary>What the search could not do, and for outages, the line that would leave them out.</summary>
    private static List<string> Unsecured(SolveResult result)
    {
        var best = result.Best;
        OutageState[] failed = [.. best.Outages.Where(state => !state.Secure)];
        if (best.Violations.Any(violation => violation.Outage is null))
            return ["No feasible setting was found; this is the least violating one."];
        if (failed.Length == 0)
            return [];
        List<string> lines = [];
        if (!best.Feasible)
        {
            List(lines, "Outages that were not secured", failed.Select(state => state.Tightest!.Description), LongestOutageList);
            Exclusion[] excepted = [.. result.Contingencies.Excluded.Where(exclusion => exclusion.Reason == Exclusion.Excepted)];
            string[] rows = [.. Rows("branches", failed.Select(state => state.Branch).Concat(excepted.Select(exclusion => exclusion.Branch))),
                .. Rows("generators", failed.Select(state => state.Generator).Concat(excepted.Select(exclusion => exclusion.Generator)))];
            lines.AddRange(["To leave them out, put 'unsecurable: exclude' under 'security', or this:", $"  except: {{{string.Join(", ", rows)}}}"]);
        }
        return [.. lines, "That these outages could not be secured with the rest is a search's finding, not a proof."];

        static string[] Rows(string key, IEnumerable<int?> rows) =>
            rows.OfType<int>().Order().ToArray() is [_, ..] sorted ? [$"{key}: [{string.Join(", ", sorted)}]"] : [];
    }

    private static void List(List<string> lines, string title, IEnumerable<string> items, int longest = LongestList)
    {
        string[] all = [.. items];
        if (all.Length > 0)
            lines.AddRange([$"{title} ({all.Length}):", .. all.Take(longest).Select(item => $"  {item}")]);
        if (all.Length > longest)
            lines.Add($"  and {all.Length - longest} more, which the JSON lists");
    }
}
