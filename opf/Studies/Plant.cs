namespace OpfCluster.Opf.Studies;

/// <summary>
/// A plant whose available power W is uncertain. A schedule P costs
/// <code>direct·P + reserve·E[(P − W)⁺] + penalty·E[(W − P)⁺]</code>
/// (Sallam et al., Eq. 3 to 5 for wind and 11 to 13 for sun). Both expectations follow from the mean delivery
/// M(P) = E[min(W, P)], as P − M(P) and E[W] − M(P).
/// M′(P) is the chance that W is above P, and −M″(P) is W's density.
/// </summary>
internal abstract record Plant
{
    /// <summary>In MW.</summary>
    public required double Rated { get; init; }

    /// <summary>In $/MWh of the schedule.</summary>
    public double DirectCost { get; init; }

    /// <summary>In $/MWh of the expected shortfall.</summary>
    public double ReserveCost { get; init; }

    /// <summary>In $/MWh of the expected surplus.</summary>
    public double PenaltyCost { get; init; }

    /// <summary>The output in given weather: a wind speed, or an irradiance.</summary>
    public abstract double Output(double weather);

    /// <summary>The weather that is exceeded with the given chance.</summary>
    public abstract double Quantile(double chance);

    /// <summary>E[W].</summary>
    public double MeanOutput() => DeliveryAt(double.MaxValue).Mean;

    /// <summary>The expected shortfall and surplus against a schedule.</summary>
    /// <param name="output">The schedule.</param>
    /// <param name="mean">The <see cref="MeanOutput"/>, which callers keep.</param>
    public (double Shortfall, double Surplus) Gaps(double output, double mean)
    {
        double delivered = DeliveryAt(output).Mean;
        return (output - delivered, mean - delivered);
    }

    /// <summary>The cost of a schedule, and its first and second derivatives.</summary>
    /// <param name="output">The schedule.</param>
    /// <param name="mean">The <see cref="MeanOutput"/>, which callers keep.</param>
    public (double Value, double Slope, double Curvature) Expand(double output, double mean)
    {
        var (delivered, chanceAbove, density) = DeliveryAt(output);

        double value = DirectCost * output + ReserveCost * (output - delivered) + PenaltyCost * (mean - delivered);
        double slope = DirectCost + ReserveCost * (1 - chanceAbove) - PenaltyCost * chanceAbove;
        double curvature = (ReserveCost + PenaltyCost) * density;
        return (value, slope, curvature);
    }

    protected abstract Delivery DeliveryAtPositive(double schedule);

    private Delivery DeliveryAt(double schedule) =>
        schedule <= 0 ? new Delivery(schedule, ChanceAbove: 1, Density: 0) : DeliveryAtPositive(schedule);

    /// <summary>What the plant delivers against a schedule P.</summary>
    /// <param name="Mean">M(P).</param>
    /// <param name="ChanceAbove">The chance that W is above P.</param>
    /// <param name="Density">W's probability density at P.</param>
    protected readonly record struct Delivery(double Mean, double ChanceAbove, double Density);
}
