namespace OpfCluster.Reports.Results;

/// <summary>How a report names and ranks outages.</summary>
internal static class OutageWords
{
    private const int MarginDecimals = 6;

    public static string Name(OutageName outage) => outage.ToString();

    public static string Reason(Exclusion exclusion) => exclusion.Reason switch
    {
        Exclusion.SplitsNetwork => "would split the network",
        Exclusion.Excepted => "excepted by the study",
        Exclusion.Unsecurable => "could not be secured",
        _ => exclusion.Reason,
    };

    /// <summary>
    /// The distance to the nearest limit in p.u.: below 0 if it is broken, and infinite where none is near or the flow
    /// collapses.
    /// </summary>
    public static double Margin(OutageState state)
    {
        if (!state.Converged)
            return double.NegativeInfinity;
        if (state.Tightest?.Amount is not { } excess)
            return double.PositiveInfinity;

        // Adding 0 turns -0 into 0, which prints without a sign.
        return Math.Round(-excess, MarginDecimals) + 0.0;
    }
}
