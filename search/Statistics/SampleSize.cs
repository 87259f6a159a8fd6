namespace OpfCluster.Search.Statistics;

/// <summary>
/// A test on ranks has a least p-value, which it gives if all the values point one way. With few values that is not
/// significant, and the test then says nothing of whether there is a difference.
/// </summary>
internal static class SampleSize
{
    /// <summary>
    /// The differences as they would be if they all favoured one side. Zeros stay, since they count for nothing, unless
    /// there is nothing else: identical samples are judged by their size.
    /// </summary>
    public static double[] OneSided(double[] differences) => differences.All(difference => difference == 0)
        ? [.. differences.Select((_, k) => k + 1.0)]
        : [.. differences.Select(Math.Abs)];

    /// <summary>How many more differences Wilcoxon's test needs, at the least, as one of a family of tests.</summary>
    public static int LackOfWilcoxon(double[] differences, int family)
    {
        List<double> best = [.. OneSided(differences)];
        while (!(family * RankTests.Wilcoxon([.. best])?.P < Significance.Level))
            best.Add(2 * best.DefaultIfEmpty(1).Max());
        return best.Count - differences.Length;
    }

    /// <summary>The blocks that Friedman's test needs, at the least. Null if it has enough, or one treatment.</summary>
    public static int? NeededByFriedman(IReadOnlyList<double[]> blocks, int treatments)
    {
        if (treatments < 2)
            return null;

        double[] untied = [.. Enumerable.Range(0, treatments).Select(rank => (double)rank)];
        bool areIdentical = blocks.All(block => block.Distinct().Count() == 1);
        List<double[]> best = [.. blocks.Select(block => areIdentical ? untied : [.. block.Order()])];
        while (!(RankTests.Friedman(best)?.P < Significance.Level))
            best.Add(untied);
        return best.Count > blocks.Count ? best.Count : null;
    }
}
