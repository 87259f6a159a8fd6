namespace OpfCluster.Reports;

/// <summary>How a report spells objectives and outages.</summary>
internal static class ResultWords
{
    public static string Label(string objective) => UnitOf(objective) is { } unit ? $"{objective} ({unit})" : objective;

    public static string Amount(double value) => Math.Abs(value) >= 1e4 ? $"{value:N2}" : Math.Abs(value) >= 10 ? $"{value:N4}" : $"{value:G6}";

    public static string Objectives(IReadOnlyDictionary<string, double> objectives) => objectives.Count == 0 ? "the power flow does not converge"
        : string.Join(", ", objectives.Select(objective => $"{objective.Key} {Amount(objective.Value)}\u00a0{UnitOf(objective.Key)}".TrimEnd()));

    public static string Name(OutageState state) => new OutageName(state.Branch, state.Generator).ToString();

    /// <summary>The distance to the nearest limit in p.u.: below 0 if it is broken, and infinite where none is near or the flow collapses.</summary>
    public static double Margin(OutageState state) => !state.Converged ? double.NegativeInfinity
        : state.Tightest?.Amount is { } amount ? Math.Round(-amount, 6) + 0.0 : double.PositiveInfinity;

    public static string? UnitOf(string objective) => objective switch
    {
        "cost" => "$/h",
        "loss" => "MW",
        "emission" => "t/h",
        "voltage-deviation" => "p.u.",
        _ => null,
    };
}
