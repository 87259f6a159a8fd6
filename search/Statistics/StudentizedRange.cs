using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace OpfCluster.Search.Statistics;

/// <summary>The distribution of the range of normal values, divided by an independent estimate of their deviation.</summary>
internal static class StudentizedRange
{
    private const int Nodes = 128;

    /// <summary>In deviations. What lies beyond is lost in rounding.</summary>
    private const double Reach = 9;

    /// <summary>The chance that it passes <paramref name="q"/>.</summary>
    public static double Tail(double q, int groups, int freedom)
    {
        // Only where both the estimate's density and the range's tail count, so that the nodes resolve the narrower of them.
        double spread = Reach / Math.Sqrt(freedom), low = Math.Max(0, 1 - spread), high = Math.Min(1 + spread, 2 * Reach / q);
        return high <= low ? 0 : Math.Clamp(Integrate.GaussLegendre(
            s => 2 * freedom * s * Math.Exp(ChiSquared.PDFLn(freedom, freedom * s * s)) * RangeTail(q * s, groups), low, high, Nodes), 0, 1);
    }

    private static double RangeTail(double range, int groups) => groups * Integrate.GaussLegendre(largest =>
    {
        double below = Normal.CDF(0, 1, largest);
        return Normal.PDF(0, 1, largest) * (Math.Pow(below, groups - 1) - Math.Pow(below - Normal.CDF(0, 1, largest - range), groups - 1));
    }, -Reach, Reach, Nodes);
}
