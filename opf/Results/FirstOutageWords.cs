namespace OpfCluster.Opf.Results;

/// <summary>How summaries, reports and tables rank first outages, and what they say of each.</summary>
internal static class FirstOutageWords
{
    /// <summary>Null for a study without first outages.</summary>
    public static string? Verdict(SolveResult result)
    {
        if (result.First is not { } done)
            return null;
        int insecure = done.Count(entry => !entry.Secure);
        int unsolved = result.FirstUnsolved?.Count ?? 0;
        string ofAll = $"of {done.Count + unsolved:N0} first outages";
        if (unsolved > 0)
            return $"N-1-1 is NOT FINISHED: {done.Count:N0} {ofAll} are solved, and {insecure:N0} of those not secure";
        return insecure > 0
            ? $"N-1-1 is {Insecurity.Word} after {insecure:N0} {ofAll}"
            : $"N-1-1 is secure after each {ofAll}";
    }

    /// <summary>By what cannot be mended, and then by the movement that is needed.</summary>
    public static FirstOutageResult[] Ranked(IEnumerable<FirstOutageResult> entries) => [.. entries
        .OrderBy(entry => entry.Secure)
        .ThenBy(entry => entry.Best?.Feasible ?? false)
        .ThenByDescending(Unsecurable)
        .ThenByDescending(entry => entry.Best?.Penalty ?? 0)
        .ThenByDescending(entry => entry.Movement)];

    public static string Verdict(FirstOutageResult entry) => entry switch
    {
        { Secure: true } => "secure",
        { Best.Feasible: true } => "not secure",
        _ => "infeasible",
    };

    /// <summary>The second outages that collapse, or break a limit that has no price.</summary>
    public static int Unsecurable(FirstOutageResult entry) => entry.Best?.Outages.Count(state => state.Fails()) ?? 0;

    public static int Insecure(FirstOutageResult entry) => entry.Best?.Outages.Count(state => !state.Secure) ?? 0;

    /// <summary>The worst of what the operator cannot mend. Null if there is nothing.</summary>
    public static string? Unmended(FirstOutageResult entry)
    {
        if (entry.Secure)
            return null;
        if (entry.Best is not { } best)
            return entry.Fault;
        var worst = best.Violations.ElementAtOrDefault(0)
            ?? best.Outages.FirstOrDefault(state => state.Fails())?.Tightest
            ?? best.Relaxed?.ElementAtOrDefault(0);
        if (worst is null && entry.CutsOffTooMuch)
            return $"it cuts off {entry.LostLoad:N1} MW of load, past the maxLostLoad";
        worst ??= best.Outages.FirstOrDefault(state => !state.Secure)?.Tightest;
        return worst?.Description ?? "some second outages were not checked";
    }
}
