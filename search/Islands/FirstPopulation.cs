namespace OpfCluster.Search.Islands;

/// <summary>The positions that any algorithm starts from.</summary>
internal static class FirstPopulation
{
    /// <summary>One member in this many is a random point, so that the search is not tied to the hints.</summary>
    private const int MembersPerRandomPoint = 5;

    /// <summary>The standard deviation of the nearest neighbours about their hint, as a share of a range.</summary>
    private const double NearestSpread = 0.02;

    /// <summary>How much that deviation grows over the whole population, so that all distances are tried.</summary>
    private const double SpreadGrowth = 0.28;

    /// <summary>
    /// The hints, then their neighbours at distances from small to large, and then random points. In many dimensions
    /// hardly any random point can be evaluated, let alone is feasible, so a known working point is worth much.
    /// </summary>
    public static IEnumerable<double[]> Draw(
        int size,
        int dimension,
        IReadOnlyList<double[]> hints,
        Rng random,
        double nearest = NearestSpread)
    {
        int nearHints = hints.Count == 0 ? 0 : size - size / MembersPerRandomPoint;
        for (int i = 0; i < nearHints; i++)
        {
            double[] hint = hints[i % hints.Count];
            double spread = i < hints.Count ? 0 : nearest + SpreadGrowth * i / size;
            yield return Array.ConvertAll(hint, x => x + spread * random.Normal());
        }

        for (int i = nearHints; i < size; i++)
            yield return random.Point(dimension);
    }
}
