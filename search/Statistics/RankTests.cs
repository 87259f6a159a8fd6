using MathNet.Numerics;

namespace OpfCluster.Search.Statistics;

/// <summary>Tests on ranks, which assume no distribution. Each gives null if there are too few values for it.</summary>
internal static class RankTests
{
    /// <summary>
    /// The most pairs for which the p-value is exact, without and with ties or zeros. They are SciPy's, so that its users get the same
    /// figures.
    /// </summary>
    private const int MostExact = 50, MostExactWithTies = 13;

    /// <summary>Wilcoxon's signed-rank test. Differences of zero are dropped, and the statistic is the smaller sum of ranks.</summary>
    public static Significance? Wilcoxon(double[] differences)
    {
        double[] signed = [.. differences.Where(difference => difference != 0)];
        if (signed.Length == 0)
            return differences.Length == 0 ? null : Significance.NoDifference;
        double[] ranks = Sample.Ranks([.. signed.Select(Math.Abs)]);
        double n = signed.Length, total = n * (n + 1) / 2, positive = ranks.Where((_, i) => signed[i] > 0).Sum();
        double smaller = Math.Min(positive, total - positive), ties = Sample.Ties(ranks);
        return new(smaller, differences.Length <= (ties == 0 && n == differences.Length ? MostExact : MostExactWithTies)
            ? Math.Min(1, 2 * ChanceOfAtMost(smaller, ranks))
            : SpecialFunctions.Erfc((total / 2 - smaller) / Math.Sqrt((total * (2 * n + 1) - ties / 4) / 6)));
    }

    /// <summary>Friedman's test, corrected for ties. Each block has one value for each treatment.</summary>
    public static Significance? Friedman(IReadOnlyList<double[]> blocks)
    {
        if (blocks.Count < 2 || blocks[0].Length < 2)
            return null;
        double n = blocks.Count, k = blocks[0].Length, untied = 1 - blocks.Sum(Sample.Ties) / (n * k * (k * k - 1));
        double spread = MeanRanks(blocks).Sum(rank => Math.Pow(rank - (k + 1) / 2, 2)), statistic = 12 * n / (k * (k + 1)) * spread / untied;
        return spread == 0 ? Significance.NoDifference : new(statistic, SpecialFunctions.GammaUpperRegularized((k - 1) / 2, statistic / 2));
    }

    public static double[] MeanRanks(IReadOnlyList<double[]> blocks)
    {
        double[][] ranks = [.. blocks.Select(Sample.Ranks)];
        return [.. blocks[0].Select((_, treatment) => ranks.Average(block => block[treatment]))];
    }

    /// <summary>Over all choices of signs. Ranks are doubled, which makes shared ones whole.</summary>
    private static double ChanceOfAtMost(double sum, double[] ranks)
    {
        var ways = new double[(int)(2 * sum) + 1];
        ways[0] = 1;
        foreach (int step in ranks.Select(rank => (int)(2 * rank)))
        {
            for (int reached = ways.Length - 1; reached >= step; reached--)
                ways[reached] += ways[reached - step];
        }
        return Math.ScaleB(ways.Sum(), -ranks.Length);
    }
}
