using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace OpfCluster.Opf.Studies;

/// <summary>What a study adds to a unit's plain cost curve. Outputs are in MW.</summary>
internal sealed record UnitModels
{
    public ValvePoint? ValvePoint { get; init; }
    public Zone[] Zones { get; init; } = [];
    public Emission? Emission { get; init; }
    public WindFarm? Wind { get; init; }
    public SolarPlant? Solar { get; init; }

    public Plant? Plant() => Wind ?? (Plant?)Solar;
}

/// <summary>A ripple of |D·sin(E·(Origin − P))| on the cost. The origin defaults to <c>pmin</c>.</summary>
internal sealed record ValvePoint(double D, double E, double? Origin)
{
    public (double Value, double Slope, double Curvature) Expand(double output, double pmin)
    {
        var (sin, cos) = Math.SinCos(E * ((Origin ?? pmin) - output));
        double height = Math.Abs(D * sin);
        return (height, -Math.CopySign(D, sin) * E * cos, -E * E * height);
    }

    /// <summary>The outputs in a range at which the ripple is 0.</summary>
    public IEnumerable<double> Zeros(double pmin, double least, double most)
    {
        double origin = Origin ?? pmin, period = Math.PI / Math.Abs(E);
        for (double k = Math.Ceiling((least - origin) / period - 1e-9); D != 0 && E != 0 && origin + k * period <= most + 1e-9; k++)
            yield return origin + k * period;
    }
}

/// <summary>Outputs that a unit may not lie strictly between.</summary>
internal sealed record Zone(int Unit, double Low, double High)
{
    public double NearerEdge(double output) => output - Low < High - output ? Low : High;
}

/// <summary>α + βp + γp² + ω·exp(μp) in t/h, with p in p.u.</summary>
internal sealed record Emission(double Alpha, double Beta, double Gamma, double Omega, double Mu)
{
    public (double Value, double Slope, double Curvature) Expand(double output, double baseMva)
    {
        double p = output / baseMva, tail = Omega == 0 ? 0 : Omega * Math.Exp(Mu * p);
        return (Alpha + Beta * p + Gamma * p * p + tail, (Beta + 2 * Gamma * p + Mu * tail) / baseMva, (2 * Gamma + Mu * Mu * tail) / (baseMva * baseMva));
    }
}

/// <summary>
/// A plant whose available power W is uncertain. A schedule P costs direct·P + reserve·E[(P − W)⁺] + penalty·E[(W − P)⁺].
/// Both expectations follow from M(P) = E[min(W, P)], as P − M(P) and E[W] − M(P); and M′(P) is the chance that W is above P.
/// </summary>
internal abstract record Plant
{
    public required double Rated { get; init; }
    public double DirectCost { get; init; }
    public double ReserveCost { get; init; }
    public double PenaltyCost { get; init; }

    /// <summary>The output in given weather: a wind speed, or an irradiance.</summary>
    public abstract double Output(double weather);

    /// <summary>The weather that is exceeded with the given chance.</summary>
    public abstract double Quantile(double chance);

    /// <summary>The expected shortfall and surplus against a schedule.</summary>
    public (double Shortfall, double Surplus) Gaps(double output, double mean) => (output - Capped(output).Mean, mean - Capped(output).Mean);

    public double MeanOutput() => Capped(double.MaxValue).Mean;

    /// <param name="output">The schedule.</param>
    /// <param name="mean">The <see cref="MeanOutput"/>, which callers keep.</param>
    public (double Value, double Slope, double Curvature) Expand(double output, double mean)
    {
        var (taken, above, density) = Capped(output);
        return (DirectCost * output + ReserveCost * (output - taken) + PenaltyCost * (mean - taken),
            DirectCost + ReserveCost * (1 - above) - PenaltyCost * above, (ReserveCost + PenaltyCost) * density);
    }

    /// <summary>M(P), the chance that W is above P, and W's density at P, for a P above 0.</summary>
    protected abstract (double Mean, double Above, double Density) CappedAt(double output);

    private (double Mean, double Above, double Density) Capped(double output) => output <= 0 ? (output, 1, 0) : CappedAt(output);
}

/// <summary>A wind farm under a Weibull speed, whose output rises with the speed's <c>Exponent</c>-th power from cut-in to rated speed.</summary>
internal sealed record WindFarm(double Shape, double Scale, double CutIn, double RatedSpeed, double CutOut, int Exponent) : Plant
{
    private double Span => Math.Pow(RatedSpeed, Exponent) - Math.Pow(CutIn, Exponent);

    public override double Output(double weather) =>
        weather > CutOut ? 0 : Rated * Math.Clamp((Math.Pow(weather, Exponent) - Math.Pow(CutIn, Exponent)) / Span, 0, 1);

    public override double Quantile(double chance) => Scale * Math.Pow(-Math.Log(chance), 1 / Shape);

    protected override (double Mean, double Above, double Density) CappedAt(double output)
    {
        double level = Math.Min(output, Rated), floor = Math.Pow(CutIn, Exponent), power = floor + level / Rated * Span;
        double low = Hazard(CutIn), high = Hazard(Math.Pow(power, 1.0 / Exponent)), order = 1 + Exponent / Shape;
        double moment = Math.Pow(Scale, Exponent) * (SpecialFunctions.GammaLowerIncomplete(order, high) - SpecialFunctions.GammaLowerIncomplete(order, low));
        double above = Math.Exp(-high) - Math.Exp(-Hazard(CutOut));
        double mean = level * above + Rated / Span * (moment - floor * (Math.Exp(-low) - Math.Exp(-high)));
        return output > Rated ? (mean, 0, 0) : (mean, above, Math.Exp(-high) * high * Shape / Exponent / power * Span / Rated);
    }

    private double Hazard(double speed) => Math.Pow(speed / Scale, Shape);
}

/// <summary>A solar plant under a lognormal irradiance, whose output is quadratic below the knee and linear above it.</summary>
internal sealed record SolarPlant(double Mu, double Sigma, double StandardIrradiance, double KneeIrradiance, bool IsCapped) : Plant
{
    public override double Output(double weather) =>
        weather <= 0 ? 0 : Rated * Math.Min(weather / StandardIrradiance * Math.Min(1, weather / KneeIrradiance), IsCapped ? 1 : double.MaxValue);

    public override double Quantile(double chance) => LogNormal.InvCDF(Mu, Sigma, 1 - chance);

    protected override (double Mean, double Above, double Density) CappedAt(double output)
    {
        double level = Math.Min(output, IsCapped ? Rated : 1e9 * Rated), linear = level / Rated * StandardIrradiance;
        double irradiance = linear >= KneeIrradiance ? linear : Math.Sqrt(linear * KneeIrradiance), knee = Math.Min(irradiance, KneeIrradiance);
        double z = (Math.Log(irradiance) - Mu) / Sigma, above = Normal.CDF(0, 1, -z);
        double mean = level * above
            + Rated / StandardIrradiance * ((knee > 0 ? Moment(2, knee) / KneeIrradiance : 0) + Moment(1, irradiance) - Moment(1, knee));
        return output > level ? (mean, 0, 0) : (mean, above, Normal.PDF(0, 1, z) / (Sigma * level * (linear >= KneeIrradiance ? 1 : 2)));
    }

    /// <summary>The part of E[Gⁿ] that comes from irradiances below a bound.</summary>
    private double Moment(int n, double bound) => Math.Exp(n * Mu + n * n * Sigma * Sigma / 2) * Normal.CDF(0, 1, (Math.Log(bound) - Mu) / Sigma - n * Sigma);
}
