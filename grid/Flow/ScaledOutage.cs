namespace OpfCluster.Grid.Flow;

/// <summary>An outage as a power flow applies it. The default value is the intact network.</summary>
/// <param name="Outage">Its changes.</param>
/// <param name="Homotopy">
/// The share of each change that is not made, as of a branch's admittance that stays in service: 0 for the real outage.
/// </param>
internal readonly record struct ScaledOutage(Outage? Outage, double Homotopy = 0)
{
    public static implicit operator ScaledOutage(Outage outage) => new(outage);
}
