using MathNet.Numerics.Distributions;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// A solar plant under a lognormal irradiance G, in W/m². It gives Rated·G/Standard, times G/Knee below the knee
/// (Eq. 14 and 15 of Sallam et al.; Eq. 20 and 21 of Castañón et al., 2024).
/// </summary>
/// <param name="Mu">The mean of ln G.</param>
/// <param name="Sigma">The standard deviation of ln G.</param>
/// <param name="StandardIrradiance">Where the linear part reaches the rated power.</param>
/// <param name="KneeIrradiance">The output is quadratic below this, and linear above.</param>
/// <param name="IsCapped">Whether the output stops at the rated power.</param>
internal sealed record SolarPlant(
    double Mu, double Sigma, double StandardIrradiance, double KneeIrradiance, bool IsCapped) : Plant
{
    /// <summary>The multiple of the rated power that stands for no cap, so that the formulas stay finite.</summary>
    private const double NoCap = 1e9;

    public override double Output(double weather)
    {
        if (weather <= 0)
            return 0;

        double share = weather / StandardIrradiance * Math.Min(1, weather / KneeIrradiance);
        return Rated * Math.Min(share, IsCapped ? 1 : double.MaxValue);
    }

    public override double Quantile(double chance) => LogNormal.InvCDF(Mu, Sigma, 1 - chance);

    /// <summary>
    /// Above the irradiance that just meets the schedule, the plant delivers all of the schedule. Below, it delivers
    /// what its curve gives, in a quadratic and a linear part.
    /// </summary>
    protected override Delivery DeliveryAtPositive(double schedule)
    {
        double level = Math.Min(schedule, IsCapped ? Rated : NoCap * Rated);
        double irradianceIfLinear = level / Rated * StandardIrradiance;
        bool isLinear = irradianceIfLinear >= KneeIrradiance;
        double irradiance = isLinear ? irradianceIfLinear : Math.Sqrt(irradianceIfLinear * KneeIrradiance);

        double z = StandardScore(irradiance);
        double chanceAbove = Normal.CDF(0, 1, -z);
        double mean = level * chanceAbove + MeanOutputBelow(irradiance);
        if (schedule > level)
            return new Delivery(mean, ChanceAbove: 0, Density: 0);

        int exponent = isLinear ? 1 : 2;
        double density = Normal.PDF(0, 1, z) / (Sigma * level * exponent);
        return new Delivery(mean, chanceAbove, density);
    }

    /// <summary>The part of the mean output that comes from irradiances below a bound.</summary>
    private double MeanOutputBelow(double bound)
    {
        double knee = Math.Min(bound, KneeIrradiance);
        double quadraticPart = knee > 0 ? PartialMoment(2, knee) / KneeIrradiance : 0;
        return Rated / StandardIrradiance * (quadraticPart + PartialMoment(1, bound) - PartialMoment(1, knee));
    }

    /// <summary>The part of E[Gⁿ] that comes from irradiances below a bound: E[Gⁿ]·Φ(z − nσ).</summary>
    private double PartialMoment(int n, double bound)
    {
        double moment = Math.Exp(n * Mu + n * n * Sigma * Sigma / 2);
        return moment * Normal.CDF(0, 1, StandardScore(bound) - n * Sigma);
    }

    /// <summary>z = (ln G − μ)/σ.</summary>
    private double StandardScore(double irradiance) => (Math.Log(irradiance) - Mu) / Sigma;
}
