using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace OpfCluster.Search.Statistics;

/// <summary>
/// The distribution of the range of normal values, divided by an independent estimate of their deviation.
/// </summary>
internal static class StudentizedRange
{
    /// <summary>The nodes of each Gauss–Legendre quadrature.</summary>
    private const int Nodes = 128;

    /// <summary>How far the integrals run, in deviations. What lies beyond is lost in rounding.</summary>
    private const double Reach = 9;

    /// <summary>The chance that it passes <paramref name="q"/>.</summary>
    public static double Tail(double q, int groups, int freedom)
    {
        // The integral over the estimate runs only where both its density and the range's tail count, so that the nodes
        // resolve the narrower of them.
        double spread = Reach / Math.Sqrt(freedom);
        double low = Math.Max(0, 1 - spread);
        double high = Math.Min(1 + spread, 2 * Reach / q);
        if (high <= low)
            return 0;

        double tail = Integrate.GaussLegendre(
            estimate => EstimateDensity(estimate, freedom) * RangeTail(q * estimate, groups), low, high, Nodes);
        return Math.Clamp(tail, 0, 1);
    }

    /// <summary>The density of an estimate s of a deviation of 1, where freedom·s² is chi-squared.</summary>
    private static double EstimateDensity(double s, int freedom) =>
        2 * freedom * s * Math.Exp(ChiSquared.PDFLn(freedom, freedom * s * s));

    /// <summary>The chance that standard normal values span more than <paramref name="range"/>.</summary>
    private static double RangeTail(double range, int groups)
    {
        return groups * Integrate.GaussLegendre(DensityOfWiderSpan, -Reach, Reach, Nodes);

        // One value is the largest, and the others are all below it, but not all within the range of it.
        double DensityOfWiderSpan(double largest)
        {
            double below = Normal.CDF(0, 1, largest);
            double withinRange = below - Normal.CDF(0, 1, largest - range);
            return Normal.PDF(0, 1, largest) * (Math.Pow(below, groups - 1) - Math.Pow(withinRange, groups - 1));
        }
    }
}
