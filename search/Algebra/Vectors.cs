namespace OpfCluster.Search.Algebra;

/// <summary>The vector arithmetic that the papers' formulas are made of. None changes its arguments.</summary>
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

    public static double Distance(double[] a, double[] b)
    {
        double squares = 0;
        for (int j = 0; j < a.Length; j++)
            squares += (a[j] - b[j]) * (a[j] - b[j]);
        return Math.Sqrt(squares);
    }

    /// <summary>The current-to-best mutation: x + F·(best − x) + F·(first − second).</summary>
    public static double[] TowardsBest(double[] x, double[] best, double[] first, double[] second, double f)
    {
        var mutant = new double[x.Length];
        for (int j = 0; j < mutant.Length; j++)
            mutant[j] = x[j] + f * (best[j] - x[j] + first[j] - second[j]);
        return mutant;
    }

    /// <summary>
    /// Binomial crossover: each coordinate is the mutant's with the chance <paramref name="rate"/>, and one drawn at
    /// random always is.
    /// </summary>
    public static double[] Cross(double[] parent, double[] mutant, double rate, Rng random)
    {
        var trial = new double[parent.Length];
        int certain = random.Below(trial.Length);
        for (int j = 0; j < trial.Length; j++)
            trial[j] = random.Chance(rate) || j == certain ? mutant[j] : parent[j];
        return trial;
    }
}
