namespace OpfCluster.Opf.Studies;

/// <summary>
/// A prohibited operating zone, as in Castañón et al. (2024): the unit's output P must have P ≤ Low or P ≥ High.
/// </summary>
/// <param name="Unit">The generator's zero-based row.</param>
/// <param name="Low">In MW.</param>
/// <param name="High">In MW.</param>
internal sealed record Zone(int Unit, double Low, double High)
{
    public double NearerEdge(double output) => output - Low < High - output ? Low : High;
}
