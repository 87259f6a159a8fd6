using OpfCluster.Search.Algebra;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>A pair of a front's points with nothing between them.</summary>
/// <param name="First">The place of one point.</param>
/// <param name="Second">The place of the other.</param>
/// <param name="Middle">The objectives half-way.</param>
/// <param name="LeastDifferent">The objective in which the two differ least, for the front's extent.</param>
internal sealed record Gap(int First, int Second, double[] Middle, int LeastDifferent);

/// <summary>
/// Finds a front's gaps: the pairs of points with nothing else, found or tried, in the ball between them. They are the
/// edges of its Gabriel graph, with each objective scaled to the front's extent.
/// </summary>
internal static class FrontGaps
{
    /// <summary>A narrower gap would not show in a chart.</summary>
    private const double NarrowestGap = 2e-3;

    /// <summary>The ball's radius, as a share of the gap: just under half, so that its own ends lie outside.</summary>
    private const double BallRadius = 0.499;

    /// <summary>A middle that was tried bars only its surroundings, since its point may have landed well off.</summary>
    private const double TriedRadius = 0.2;

    /// <summary>Each gap that is given counts as tried for the later ones.</summary>
    public static IEnumerable<Gap> WidestFirst(double[][] front, double[][] triedMiddles)
    {
        double[][] scaled = Pareto.Scale(front);
        List<double[]> tried = [.. Pareto.Scale(triedMiddles, front)];
        var pairs = Pairs(scaled).Where(pair => pair.Width > NarrowestGap).OrderByDescending(pair => pair.Width);
        foreach (var (first, second, width) in pairs)
        {
            double[] middle = Middle(scaled[first], scaled[second]);
            if (AnyWithin(scaled, middle, BallRadius * width) || AnyWithin(tried, middle, TriedRadius * width))
                continue;
            tried.Add(middle);

            var objectives = Enumerable.Range(0, middle.Length);
            int leastDifferent = objectives.MinBy(k => Math.Abs(scaled[first][k] - scaled[second][k]));
            yield return new Gap(first, second, Middle(front[first], front[second]), leastDifferent);
        }
    }

    private static IEnumerable<(int First, int Second, double Width)> Pairs(double[][] points)
    {
        for (int first = 0; first < points.Length; first++)
        {
            for (int second = 0; second < first; second++)
                yield return (first, second, Vectors.Distance(points[first], points[second]));
        }
    }

    private static bool AnyWithin(IEnumerable<double[]> points, double[] centre, double radius) =>
        points.Any(point => Vectors.Distance(point, centre) < radius);

    private static double[] Middle(double[] a, double[] b) => [.. a.Zip(b, (x, y) => (x + y) / 2)];
}
