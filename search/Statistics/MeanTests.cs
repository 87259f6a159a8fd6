using MathNet.Numerics;

namespace OpfCluster.Search.Statistics;

/// <summary>Tests of whether means differ. Each gives null if there are too few values for it.</summary>
internal static class MeanTests
{
    public static Significance? Welch(double[] a, double[] b)
    {
        if (a.Length < 2 || b.Length < 2)
            return null;
        double ofA = Sample.Variance(a) / a.Length, ofB = Sample.Variance(b) / b.Length, share = ofA / (ofA + ofB);
        return Student(Sample.Mean(a) - Sample.Mean(b), ofA + ofB, 1 / (share * share / (a.Length - 1) + (1 - share) * (1 - share) / (b.Length - 1)));
    }

    public static Significance? Paired(double[] differences) =>
        differences.Length < 2 ? null : Student(Sample.Mean(differences), Sample.Variance(differences) / differences.Length, differences.Length - 1);

    /// <summary>The one-way analysis of variance, over the groups that have values.</summary>
    public static Significance? Anova(IEnumerable<double[]> samples)
    {
        var (groups, freedom, within) = Pool(samples);
        if (groups.Length < 2 || freedom < 1)
            return null;
        double grand = Sample.Mean([.. groups.SelectMany(group => group)]);
        double between = groups.Sum(group => group.Length * Math.Pow(Sample.Mean(group) - grand, 2)) / (groups.Length - 1), ratio = between / within;
        return within == 0 ? Significance.Certain(between > 0)
            : new(ratio, SpecialFunctions.BetaRegularized(freedom / 2.0, (groups.Length - 1) / 2.0, freedom / (freedom + (groups.Length - 1) * ratio)));
    }

    /// <summary>
    /// Tukey's honest significant difference between two of the samples, in Kramer's form for unequal sizes. Its statistic is the
    /// difference of the means.
    /// </summary>
    public static Significance? Tukey(IEnumerable<double[]> samples, double[] a, double[] b)
    {
        var (groups, freedom, within) = Pool(samples);
        if (a.Length == 0 || b.Length == 0 || freedom < 1)
            return null;
        double difference = Sample.Mean(a) - Sample.Mean(b), error = Math.Sqrt(within / 2 * (1.0 / a.Length + 1.0 / b.Length));
        return difference == 0 ? Significance.NoDifference
            : new(difference, error == 0 ? 0 : StudentizedRange.Tail(Math.Abs(difference) / error, groups.Length, freedom));
    }

    private static (double[][] Groups, int Freedom, double Variance) Pool(IEnumerable<double[]> samples)
    {
        double[][] groups = [.. samples.Where(sample => sample.Length > 0)];
        int freedom = groups.Sum(group => group.Length - 1);
        return (groups, freedom, groups.Sum(Sample.SumOfSquares) / freedom);
    }

    private static Significance Student(double difference, double variance, double freedom)
    {
        double t = difference / Math.Sqrt(variance);
        return variance == 0 ? Significance.Certain(difference != 0) : new(t, SpecialFunctions.BetaRegularized(freedom / 2, 0.5, freedom / (freedom + t * t)));
    }
}
