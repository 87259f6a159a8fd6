using MathNet.Numerics;

namespace OpfCluster.Search.Statistics;

/// <summary>Tests on ranks, which assume no distribution. Each gives null if there are too few values for it.</summary>
internal static class RankTests
{
    /// <summary>
    /// The most pairs for which Wilcoxon's p-value is exact. It is SciPy's, so that its users get the same figures.
    /// </summary>
    private const int MostExact = 50;

    /// <summary>SciPy's limit where there are ties or zeros.</summary>
    private const int MostExactWithTies = 13;

    /// <summary>
    /// Wilcoxon's signed-rank test. Differences of zero are dropped, and the statistic is the smaller sum of ranks.
    /// </summary>
    public static Significance? Wilcoxon(double[] differences)
    {
        if (differences.Length == 0)
            return null;
        double[] nonZero = [.. differences.Where(difference => difference != 0)];
        if (nonZero.Length == 0)
            return Significance.NoDifference;

        double[] ranks = Sample.Ranks([.. nonZero.Select(Math.Abs)]);
        double n = nonZero.Length;
        double totalSum = n * (n + 1) / 2;
        double positiveSum = ranks.Where((_, i) => nonZero[i] > 0).Sum();
        double smallerSum = Math.Min(positiveSum, totalSum - positiveSum);

        double ties = Sample.Ties(ranks);
        bool hasTiesOrZeros = ties != 0 || nonZero.Length < differences.Length;
        int mostExact = hasTiesOrZeros ? MostExactWithTies : MostExact;
        if (differences.Length <= mostExact)
            return new Significance(smallerSum, Math.Min(1, 2 * ChanceOfAtMost(smallerSum, ranks)));

        // The normal approximation, corrected for ties.
        double belowMean = totalSum / 2 - smallerSum;
        double twiceVariance = (totalSum * (2 * n + 1) - ties / 4) / 6;
        return new Significance(smallerSum, SpecialFunctions.Erfc(belowMean / Math.Sqrt(twiceVariance)));
    }

    /// <summary>Friedman's test, corrected for ties. Each block has one value for each treatment.</summary>
    public static Significance? Friedman(IReadOnlyList<double[]> blocks)
    {
        if (blocks.Count < 2 || blocks[0].Length < 2)
            return null;

        double n = blocks.Count;
        double k = blocks[0].Length;
        double middleRank = (k + 1) / 2;
        double spread = MeanRanks(blocks).Sum(rank => Math.Pow(rank - middleRank, 2));
        if (spread == 0)
            return Significance.NoDifference;

        double tieCorrection = 1 - blocks.Sum(Sample.Ties) / (n * k * (k * k - 1));
        double chiSquared = 12 * n / (k * (k + 1)) * spread / tieCorrection;
        double freedom = k - 1;
        return new Significance(chiSquared, SpecialFunctions.GammaUpperRegularized(freedom / 2, chiSquared / 2));
    }

    /// <summary>Each treatment's rank within a block, as the mean over the blocks.</summary>
    public static double[] MeanRanks(IReadOnlyList<double[]> blocks)
    {
        double[][] ranks = [.. blocks.Select(Sample.Ranks)];
        var treatments = Enumerable.Range(0, blocks[0].Length);
        return [.. treatments.Select(treatment => ranks.Average(block => block[treatment]))];
    }

    /// <summary>The share of all choices of signs whose positive ranks add up to no more than the sum.</summary>
    private static double ChanceOfAtMost(double sum, double[] ranks)
    {
        // The ways to reach each sum. Ranks are doubled, which makes shared ones whole.
        var ways = new double[(int)(2 * sum) + 1];
        ways[0] = 1;
        foreach (double rank in ranks)
        {
            int step = (int)(2 * rank);
            for (int reached = ways.Length - 1; reached >= step; reached--)
                ways[reached] += ways[reached - step];
        }
        return Math.ScaleB(ways.Sum(), -ranks.Length);
    }
}
