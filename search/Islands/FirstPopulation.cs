namespace OpfCluster.Search.Islands;

/// <summary>The positions that any algorithm starts from.</summary>
internal static class FirstPopulation
{
    /// <summary>
    /// The hints, then their neighbours at distances from small to large, and random points for the last fifth. In many
    /// dimensions hardly any random point can be evaluated, let alone is feasible, so a known working point is worth much.
    /// </summary>
    public static IEnumerable<double[]> Draw(int size, int dimension, IReadOnlyList<double[]> hints, Rng random, double nearest = 0.02)
    {
        int near = hints.Count == 0 ? 0 : size - size / 5;
        for (int i = 0; i < size; i++)
        {
            double spread = i < hints.Count ? 0 : nearest + 0.28 * i / size;
            yield return i < near ? Array.ConvertAll(hints[i % hints.Count], x => x + spread * random.Normal()) : random.Point(dimension);
        }
    }
}
