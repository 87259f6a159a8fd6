namespace OpfCluster.Search.Statistics;

/// <summary>What describes a list of numbers.</summary>
internal static class Sample
{
    /// <summary>Measured from the first value, so that equal values have exactly that mean.</summary>
    public static double Mean(IReadOnlyList<double> values) =>
        values[0] + values.Average(value => value - values[0]);

    public static double SumOfSquares(IReadOnlyList<double> values)
    {
        double mean = Mean(values);
        return values.Sum(value => (value - mean) * (value - mean));
    }

    /// <summary>Divides by n − 1.</summary>
    public static double Variance(IReadOnlyList<double> values) => SumOfSquares(values) / (values.Count - 1);

    public static double Median(IReadOnlyList<double> values)
    {
        double[] sorted = [.. values.Order()];
        return (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2;
    }

    /// <summary>From 1 for the least. Equal values share the mean of their ranks.</summary>
    public static double[] Ranks(IReadOnlyList<double> values)
    {
        var ties = Enumerable.Range(0, values.Count).GroupBy(i => values[i]).OrderBy(tied => tied.Key);

        var ranks = new double[values.Count];
        int below = 0;
        foreach (var tied in ties)
        {
            int count = tied.Count();
            foreach (int i in tied)
                ranks[i] = below + (count + 1) / 2.0;
            below += count;
        }
        return ranks;
    }

    /// <summary>Σ(t³ − t) over the groups of t equal values, by which rank tests correct their variance.</summary>
    public static double Ties(IEnumerable<double> values) =>
        values.CountBy(value => value).Sum(group => Math.Pow(group.Value, 3) - group.Value);
}
