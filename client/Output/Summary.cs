using System.Text;
using OpfCluster.Opf.Problem;
using OpfCluster.Opf.Runs;

namespace OpfCluster.Client.Output;

/// <summary>Results in words, the verdict first.</summary>
internal static class Summary
{
    private const int LongestList = 10;

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : noun.EndsWith('s') || noun.EndsWith("ch", StringComparison.Ordinal) ? "es" : "s")}";

    public static string Heading(OpfProblem problem, SearchPlan plan) =>
        $"{problem.Study.Source.Name}: {Count(problem.Model.Size, "bus")}, {Count(problem.Controls.All.Count(control => control.Range > 0), "control")}, "
        + $"{Count(problem.Outages.Length, "outage")}; {plan.Spec.Algorithm} on {Count(plan.Islands, "island")}, seed {plan.Spec.Seed}";

    public static string Of(SolveResult result)
    {
        var text = new StringBuilder(result.Status == SolveResult.Cancelled ? "INTERRUPTED. The best setting so far is " : "");
        text.Append(Of(result.Best, result.Contingencies, result.Warnings));
        if (!result.Best.Feasible && result.Status != SolveResult.Cancelled)
            text.Append("No feasible setting was found; this is the least violating one.\n");
        return text + $"{result.Algorithm}, seed {result.Seed}: {Count(result.Evaluations, "evaluation")} and {Count(result.PowerFlows, "power flow")} in {result.Seconds:0.0#} s.";
    }

    public static string Of(Solution solution, Contingencies contingencies, IReadOnlyList<string> warnings)
    {
        string objectives = solution.Objectives.Count == 0 ? "the power flow does not converge" : Objectives(solution.Objectives);
        List<string> lines = [$"{(solution.Feasible ? "FEASIBLE" : "INFEASIBLE")}: {objectives}"];
        var excluded = contingencies.Excluded;
        lines.Add(contingencies.Enforced + excluded.Count == 0 ? "Outages: none in this study" : $"Outages: {contingencies.Enforced} enforced, {excluded.Count} left out"
            + (excluded.Count == 0 ? "" : $" ({string.Join(", ", excluded.CountBy(exclusion => exclusion.Reason).Select(reason => $"{reason.Value} {reason.Key}"))})"));
        List(lines, "Broken limits", solution.Violations.Select(violation => violation.Description));
        List(lines, "Outages left out because this setting does not survive them", excluded.Select(exclusion => exclusion.Violation?.Description).OfType<string>(), 40);
        List(lines, "Binding limits", solution.Binding.Select(limit => limit.Description));
        lines.AddRange(warnings.Select(warning => $"Warning: {warning}"));
        return string.Concat(lines.Select(line => line + "\n"));
    }

    public static string Objectives(IReadOnlyDictionary<string, double> objectives) => string.Join(", ", objectives.Select(objective => objective.Key switch
    {
        "cost" => $"cost {objective.Value.ToString(Math.Abs(objective.Value) < 1e4 ? "N4" : "N2", null)} $/h",
        "loss" => $"loss {objective.Value:N4} MW",
        _ => $"{objective.Key} {objective.Value:G6}",
    }));

    private static void List(List<string> lines, string title, IEnumerable<string> items, int longest = LongestList)
    {
        string[] all = [.. items];
        if (all.Length > 0)
            lines.AddRange([$"{title} ({all.Length}):", .. all.Take(longest).Select(item => $"  {item}")]);
        if (all.Length > longest)
            lines.Add($"  and {all.Length - longest} more, which the JSON lists");
    }
}
