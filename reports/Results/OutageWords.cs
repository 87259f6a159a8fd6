namespace OpfCluster.Reports.Results;

/// <summary>How a report names and ranks outages.</summary>
internal static class OutageWords
{
    public static string Name(OutageState state) => new OutageName(state.Branch, state.Generator).ToString();

    /// <summary>The distance to the nearest limit in p.u.: below 0 if it is broken, and infinite where none is near or the flow collapses.</summary>
    public static double Margin(OutageState state) => !state.Converged ? double.NegativeInfinity
        : state.Tightest?.Amount is { } amount ? Math.Round(-amount, 6) + 0.0 : double.PositiveInfinity;
}
