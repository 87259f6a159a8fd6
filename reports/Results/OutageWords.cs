namespace OpfCluster.Reports.Results;

/// <summary>How a report names and ranks outages.</summary>
internal static class OutageWords
{
    private const int MarginDecimals = 6;

    /// <summary>Its bare name, or its element by its row, as <c>check --outage</c> takes it.</summary>
    public static string Key(OutageName outage) => outage.Name ?? (outage with { Label = null }).ToString();

    public static string Verdict(OutageState state, bool isUnsecurable) => state switch
    {
        { Converged: false } => "no power flow",
        _ when isUnsecurable => "unsecurable",
        { Secure: true } => "secure",
        _ => "not secure",
    };

    /// <summary>What more there is to say of why an outage is left out. Null if nothing.</summary>
    public static string? Detail(Exclusion exclusion) => exclusion.Line is null
        ? exclusion.Violation?.Description
        : $"{exclusion.File}:{exclusion.Line}: {exclusion.Cause}";

    public static string Reason(Exclusion exclusion) => exclusion.Reason switch
    {
        Exclusion.SplitsNetwork => "would split the network",
        Exclusion.Excepted => "excepted by the study",
        Exclusion.Unsecurable => "could not be secured",
        UncheckedOutage.UnknownElement => "unknown element",
        _ => exclusion.Reason.Replace('-', ' '),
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
