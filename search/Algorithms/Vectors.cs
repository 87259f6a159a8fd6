namespace OpfCluster.Search.Algorithms;

/// <summary>The vector arithmetic that the papers' formulas are made of. Each gives a new array.</summary>
internal static class Vectors
{
    /// <summary>a + scale·b.</summary>
    public static double[] Add(double[] a, double scale, double[] b)
    {
        var sum = new double[a.Length];
        for (int j = 0; j < sum.Length; j++)
            sum[j] = a[j] + scale * b[j];
        return sum;
    }

    public static double[] Difference(double[] a, double[] b) => Add(a, -1, b);

    /// <summary>The current-to-best mutation: x + F·(best − x) + F·(first − second).</summary>
    public static double[] TowardsBest(double[] x, double[] best, double[] first, double[] second, double f)
    {
        var mutant = new double[x.Length];
        for (int j = 0; j < mutant.Length; j++)
            mutant[j] = x[j] + f * (best[j] - x[j] + first[j] - second[j]);
        return mutant;
    }
}
