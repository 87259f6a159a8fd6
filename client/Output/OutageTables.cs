using OpfCluster.Grid.Flow;

namespace OpfCluster.Client.Output;

/// <summary>What <c>check</c> prints of outages: a row for each, or the whole state after one.</summary>
internal static class OutageTables
{
    /// <summary>Every compensator moves a little. The JSON has all.</summary>
    private const int MostCompensators = 5;

    public static void PrintRows(IEnumerable<OutageState> states)
    {
        string[] header = ["outage", "verdict", "lowest V", "highest V", "loading", "tightest limit"];
        Table.Print(header, states.Select(ToRow));
    }

    public static void PrintState(StateAfterOutage state)
    {
        if (!state.Converged)
        {
            Console.WriteLine($"NOT SECURE: {state.Violations[0].Description}");
            return;
        }

        string limits = Summary.Count(state.Violations.Count, "limit");
        Console.WriteLine((state.Violations.Count, state.Standing) switch
        {
            (0, null) => $"SECURE: every limit holds after losing {state.Outage}",
            (0, _) => $"NOT SECURE before any outage, but losing {state.Outage} adds no violation",
            _ => $"NOT SECURE: losing {state.Outage} breaks {limits}",
        });
        foreach (var violation in state.Violations)
            Console.WriteLine($"  {violation.Description}");
        if (state.Standing is not null)
            Console.WriteLine($"Standing violations, which it does not clearly worsen ({state.Standing.Count}):");
        foreach (var violation in state.Standing ?? [])
            Console.WriteLine($"  {violation.Description}");
        if (state.Actions is { } actions)
            Console.WriteLine($"This is the state after the operator has set {string.Join(", ", NewValues(actions))}");
        PrintCompensators(state.Compensators);
        PrintSteps(state.Taps, state.Shunts);
        if (state.LostBuses.Count > 0)
            Console.WriteLine($"Buses that are cut off: {string.Join(", ", state.LostBuses)}");
        if (state.LostLoad + state.LostGeneration is not (null or 0))
            Console.WriteLine($"Lost: {state.LostLoad:N2} MW of load and {state.LostGeneration:N2} MW of generation");

        Console.WriteLine();
        Table.PrintBuses(state.Buses, state.Generators);
        Console.WriteLine();
        string[] header = ["branch", "from", "to", "pf (MW)", "qf (MVAr)", "pt (MW)", "qt (MVAr)", "loading"];
        Table.Print(header, state.Branches.Select(ToRow));
    }

    public static void PrintSteps(IEnumerable<TapStep> taps, IEnumerable<ShuntStep> shunts)
    {
        foreach (var (branch, from, to) in taps)
            Console.WriteLine($"The tap of branch {branch} has stepped from {from:0.#####} to {to:0.#####}");
        foreach (var (bus, from, to) in shunts)
            Console.WriteLine($"The shunt at bus {bus} has stepped from {from:0.##} to {to:0.##} MVAr");
    }

    private static void PrintCompensators(IReadOnlyList<CompensatorChange> changes)
    {
        if (changes.Count == 0)
            return;
        var largest = changes.Take(MostCompensators).Select(at => $"{at.Mvar:+0.00;-0.00} MVAr at bus {at.Bus}");
        string rest = changes.Count > MostCompensators ? $", and {changes.Count - MostCompensators:N0} more" : "";
        Console.WriteLine($"Compensators have added {string.Join(", ", largest)}{rest}");
    }

    private static IEnumerable<string> NewValues(OutageActions actions) =>
    [
        .. actions.Generators.Where(unit => unit.Pg is not null)
            .Select(unit => $"generator {unit.Row} to {unit.Pg:0.##} MW"),
        .. actions.Generators.Where(unit => (unit.Vs ?? unit.Vg) is not null)
            .Select(unit => $"generator {unit.Row} to {unit.Vs ?? unit.Vg:0.0000} p.u."),
        .. actions.Taps.Select(tap => $"the tap of branch {tap.Branch} to {tap.Ratio:0.0000}"),
        .. actions.Shunts.Select(shunt => $"the shunt at bus {shunt.Bus} to {shunt.Mvar:0.##} MVAr"),
        .. (actions.Branches ?? []).Select(branch => $"branch {branch.Row} {(branch.Status == 0 ? "open" : "closed")}"),
    ];

    private static string[] ToRow(BranchAfterOutage branch) =>
    [
        $"{branch.Row}", $"{branch.From}", $"{branch.To}",
        $"{branch.Pf,8:0.00}", $"{branch.Qf,8:0.00}", $"{branch.Pt,8:0.00}", $"{branch.Qt,8:0.00}",
        $"{branch.Loading,6:0.0%}",
    ];

    private static string[] ToRow(OutageState state) =>
    [
        state.ToString(),
        Verdict(state),
        $"{state.LowestVoltage:0.0000}",
        $"{state.HighestVoltage:0.0000}",
        $"{state.HighestLoading:0.0%}",
        state.Tightest?.Description ?? "",
    ];

    private static string Verdict(OutageState state) => state switch
    {
        { Secure: true } => "secure",
        { Converged: true } => "insecure",
        _ => "collapses",
    };
}
