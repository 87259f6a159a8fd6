namespace OpfCluster.Opf.Results;

/// <summary>How summaries, reports and tables spell objectives.</summary>
internal static class ObjectiveWords
{
    public static string? UnitOf(string objective) => objective switch
    {
        "cost" => "$/h",
        "loss" => "MW",
        "emission" => "t/h",
        "voltage-deviation" => "p.u.",
        _ => null,
    };

    public static string Label(string objective) => UnitOf(objective) is { } unit ? $"{objective} ({unit})" : objective;

    public static string Amount(string objective, double value) =>
        objective is not ("cost" or "loss") ? $"{value:G6}" : Math.Abs(value) < 1e4 ? $"{value:N4}" : $"{value:N2}";

    public static string Objectives(IReadOnlyDictionary<string, double> objectives) => objectives.Count == 0 ? "the power flow does not converge"
        : string.Join(", ", objectives.Select(objective => $"{objective.Key} {Amount(objective.Key, objective.Value)} {UnitOf(objective.Key)}".TrimEnd()));

    /// <summary>What follows the word feasible, or infeasible, in the verdict on a study with scenarios.</summary>
    public static string OverScenarios(SolveResult result, int failed) =>
        (failed == 0 ? $"in all {result.Scenarios!.Count} scenarios"
            : $"in {failed} of {result.Scenarios!.Count} scenarios, with probability {result.InfeasibleProbability:G3}")
        + (result.Expected is { Count: > 0 } expected ? $": expected {Objectives(expected)}{(failed > 0 ? " over the others" : "")}" : "");

    /// <summary>Null where it is not known. A share is given only of an objective that is above 0.</summary>
    public static string? CostOfSecurity(SolveResult result) =>
        !result.Best.Feasible || result.Security?.ObjectivesWithoutOutages is not { Count: > 0 } unsecured ? null
        : $"Without outages: {Objectives(unsecured)}."
            + (unsecured.First().Value is > 0 and var least ? $" Security adds {result.Best.Objectives.First().Value / least - 1:0.000%}." : "");
}
