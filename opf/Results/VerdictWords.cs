namespace OpfCluster.Opf.Results;

/// <summary>How summaries and reports qualify a verdict by why the search ended.</summary>
internal static class VerdictWords
{
    /// <summary>
    /// Whether a search without a feasible setting had not got far enough to suggest that none exists.
    /// </summary>
    public static bool IsOpen(SolveResult result)
    {
        bool isFeasible = result.Scenarios?.All(scenario => scenario.Best.Feasible) ?? result.Best.Feasible;
        bool saysUnverified = result is { Scenarios: null, Best.Unverified: true };
        bool isUnfinished = result.Termination?.Reason is Termination.CutShort or Termination.NoFlow;
        return !isFeasible && !saysUnverified && isUnfinished;
    }

    /// <summary>Whether the best setting breaks limits only because its search has not got far enough.</summary>
    public static bool IsNotFeasibleYet(SolveResult result) =>
        IsOpen(result) && result.Best is { Feasible: false, Unverified: false };

    /// <summary>What stands in the place of the verdict while the question is open.</summary>
    public static string NotYet(SolveResult result)
    {
        string cause = result.Termination!.Cause;
        int unsolved = result.Scenarios?.Count(scenario => scenario.Unsolved) ?? 0;
        if (unsolved == 0)
            return $"no feasible setting found yet, as {cause}";
        return $"{unsolved:N0} of {result.Scenarios!.Count:N0} scenarios, with probability "
            + $"{result.UnsolvedProbability:G3}, are not solved yet, as {cause}. So no expected value is given";
    }

    /// <summary>What is said of a scenario that has no feasible setting. Null for one that has.</summary>
    public static string? Failure(ScenarioResult scenario) => scenario switch
    {
        { Unsolved: true } => "not solved yet",
        { Best.Feasible: false } => "infeasible",
        _ => null,
    };

    /// <summary>The verdict on a study with scenarios, given the word for whether all are feasible.</summary>
    public static string OfScenarios(SolveResult result, Func<bool, string> feasibility)
    {
        var scenarios = result.Scenarios!;
        int failed = scenarios.Count(scenario => !scenario.Best.Feasible);
        int insecure = scenarios.Count(scenario => scenario.Best.Feasible && !Insecurity.IsSecure(scenario.Best));
        string extent = failed == 0
            ? $"in all {scenarios.Count} scenarios"
            : $"in {failed} of {scenarios.Count} scenarios, with probability {result.InfeasibleProbability:G3}";
        if (result.Expected is { Count: > 0 } expected)
            extent += $": expected {ObjectiveWords.Objectives(expected)}{(failed > 0 ? " over the others" : "")}";

        if (insecure == 0)
            return $"{feasibility(failed == 0)} {extent}";
        return failed == 0
            ? $"{Insecurity.Word} in {insecure} of {scenarios.Count} scenarios, though feasible {extent}"
            : $"{feasibility(false)} {extent}; {Insecurity.Word} in {insecure} more";
    }

    /// <summary>What follows the verdict. An optimum needs nothing, and an interrupt is said before it.</summary>
    public static string Caveat(SolveResult result) => result.Termination switch
    {
        _ when result.Status == SolveResult.Cancelled => "",
        { Reason: Termination.CutShort } => $" (cut short: {result.Termination.Cause})",
        { Reason: Termination.Stalled } => $" (stalled: {result.Termination.Cause})",
        _ => "",
    };

    /// <summary>Null where no search has needed a repair.</summary>
    public static string? Repaired(SolveResult result)
    {
        string lead = $"{result.Algorithm} found nothing feasible by itself";
        if (result.Scenarios?.Count(scenario => scenario.Repair is not null) is > 0 and int count)
            return $"{lead} in {count:N0} of the scenarios, so the local solver repaired its best setting there.";
        return result.Repair is { } repair
            ? $"{lead}, so the local solver repaired its best setting, by {repair.Movement:N1} MW of movement."
            : null;
    }

    /// <summary>What is said of a setting that is not called feasible.</summary>
    public static string LeastViolating(SolveResult result) => result switch
    {
        { Best.Unverified: true } => "Nothing is known of this setting after an outage. To find out, "
            + "give the result to 'opfcluster check' as its --solution.",
        _ when IsOpen(result) => "This is the least violating setting so far. A feasible one may well exist.",
        _ => "No feasible setting was found; this is the least violating one.",
    };
}
