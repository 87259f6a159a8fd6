using MathNet.Numerics;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// A wind farm under a Weibull speed v (Eq. 10 of Sallam et al.). From cut-in to rated speed it gives
/// <code>Rated·(vⁿ − CutInⁿ) / (RatedSpeedⁿ − CutInⁿ)</code>
/// then its rated power up to cut-out, and otherwise nothing. Speeds are in m/s.
/// </summary>
/// <param name="Shape">Weibull's k.</param>
/// <param name="Scale">Weibull's c.</param>
/// <param name="CutIn">The speed at which it starts to give power.</param>
/// <param name="RatedSpeed">The speed at which it reaches its rated power.</param>
/// <param name="CutOut">The speed above which it shuts down.</param>
/// <param name="Exponent">n: 1 in Eq. 16 of Castañón et al. (2024), and 3 in Eq. 6 of Sallam et al.</param>
internal sealed record WindFarm(
    double Shape, double Scale, double CutIn, double RatedSpeed, double CutOut, int Exponent) : Plant
{
    /// <summary>The rise of vⁿ from cut-in to rated speed.</summary>
    private double Span => Math.Pow(RatedSpeed, Exponent) - Math.Pow(CutIn, Exponent);

    public override double Output(double weather)
    {
        if (weather > CutOut)
            return 0;

        double share = (Math.Pow(weather, Exponent) - Math.Pow(CutIn, Exponent)) / Span;
        return Rated * Math.Clamp(share, 0, 1);
    }

    public override double Quantile(double chance) => Scale * Math.Pow(-Math.Log(chance), 1 / Shape);

    /// <summary>
    /// With u the speed that just meets the schedule, the farm delivers all of the schedule from u to cut-out, and
    /// what its curve gives from cut-in to u.
    /// </summary>
    protected override Delivery DeliveryAtPositive(double schedule)
    {
        double level = Math.Min(schedule, Rated);
        double cutInToN = Math.Pow(CutIn, Exponent);
        double speedToN = cutInToN + level / Rated * Span;
        double cutInHazard = CumulativeHazard(CutIn);
        double hazard = CumulativeHazard(Math.Pow(speedToN, 1.0 / Exponent));

        double chanceAbove = Math.Exp(-hazard) - Math.Exp(-CumulativeHazard(CutOut));
        double chanceOnCurve = Math.Exp(-cutInHazard) - Math.Exp(-hazard);
        double meanOnCurve = Rated / Span * (PartialMoment(cutInHazard, hazard) - cutInToN * chanceOnCurve);
        double mean = level * chanceAbove + meanOnCurve;
        if (schedule > Rated)
            return new Delivery(mean, ChanceAbove: 0, Density: 0);

        double density = Math.Exp(-hazard) * hazard * Shape / Exponent / speedToN * Span / Rated;
        return new Delivery(mean, chanceAbove, density);
    }

    /// <summary>H(v) = (v/c)ᵏ. The speed v is exceeded with the chance exp(−H(v)).</summary>
    private double CumulativeHazard(double speed) => Math.Pow(speed / Scale, Shape);

    /// <summary>
    /// The part of E[vⁿ] that comes from between two speeds, given by their H. Up to a speed it is
    /// cⁿ·γ(1 + n/k, H), where γ is the lower incomplete gamma function.
    /// </summary>
    private double PartialMoment(double lowHazard, double highHazard)
    {
        double order = 1 + Exponent / Shape;
        double upToHigh = SpecialFunctions.GammaLowerIncomplete(order, highHazard);
        double upToLow = SpecialFunctions.GammaLowerIncomplete(order, lowHazard);
        return Math.Pow(Scale, Exponent) * (upToHigh - upToLow);
    }
}
