using MathNet.Numerics;

namespace OpfCluster.Search.Statistics;

/// <summary>Tests of whether means differ. Each gives null if there are too few values for it.</summary>
internal static class MeanTests
{
    /// <summary>Welch's t-test, which does not assume equal variances.</summary>
    public static Significance? Welch(double[] a, double[] b)
    {
        if (a.Length < 2 || b.Length < 2)
            return null;

        double varianceOfMeanA = Sample.Variance(a) / a.Length;
        double varianceOfMeanB = Sample.Variance(b) / b.Length;
        double variance = varianceOfMeanA + varianceOfMeanB;

        // The Welch–Satterthwaite degrees of freedom.
        double shareA = varianceOfMeanA / variance;
        double shareB = 1 - shareA;
        double freedom = 1 / (shareA * shareA / (a.Length - 1) + shareB * shareB / (b.Length - 1));
        return Student(Sample.Mean(a) - Sample.Mean(b), variance, freedom);
    }

    /// <summary>The paired t-test.</summary>
    public static Significance? Paired(double[] differences)
    {
        if (differences.Length < 2)
            return null;

        double varianceOfMean = Sample.Variance(differences) / differences.Length;
        return Student(Sample.Mean(differences), varianceOfMean, freedom: differences.Length - 1);
    }

    /// <summary>The one-way analysis of variance, over the groups that have values.</summary>
    public static Significance? Anova(IEnumerable<double[]> samples)
    {
        var (groups, freedomWithin, varianceWithin) = Pool(samples);
        if (groups.Length < 2 || freedomWithin < 1)
            return null;

        double grandMean = Sample.Mean([.. groups.SelectMany(group => group)]);
        double squaresBetween = groups.Sum(group => group.Length * Math.Pow(Sample.Mean(group) - grandMean, 2));
        int freedomBetween = groups.Length - 1;
        double varianceBetween = squaresBetween / freedomBetween;
        if (varianceWithin == 0)
            return Significance.Certain(varianceBetween > 0);

        double f = varianceBetween / varianceWithin;
        return new Significance(f, FisherTail(f, freedomBetween, freedomWithin));
    }

    /// <summary>
    /// Tukey's honest significant difference between two of the samples, in Kramer's form for unequal sizes. Its
    /// statistic is the difference of the means.
    /// </summary>
    public static Significance? Tukey(IEnumerable<double[]> samples, double[] a, double[] b)
    {
        var (groups, freedom, varianceWithin) = Pool(samples);
        if (a.Length == 0 || b.Length == 0 || freedom < 1)
            return null;

        double difference = Sample.Mean(a) - Sample.Mean(b);
        if (difference == 0)
            return Significance.NoDifference;

        double standardError = Math.Sqrt(varianceWithin / 2 * (1.0 / a.Length + 1.0 / b.Length));
        if (standardError == 0)
            return new Significance(difference, 0);

        double q = Math.Abs(difference) / standardError;
        return new Significance(difference, StudentizedRange.Tail(q, groups.Length, freedom));
    }

    /// <summary>The samples that have values, and the variance within them with its degrees of freedom.</summary>
    private static (double[][] Groups, int Freedom, double Variance) Pool(IEnumerable<double[]> samples)
    {
        double[][] groups = [.. samples.Where(sample => sample.Length > 0)];
        int freedom = groups.Sum(group => group.Length - 1);
        return (groups, freedom, groups.Sum(Sample.SumOfSquares) / freedom);
    }

    private static Significance Student(double difference, double variance, double freedom)
    {
        if (variance == 0)
            return Significance.Certain(difference != 0);

        // t² follows the F distribution with one degree of freedom in the numerator.
        double t = difference / Math.Sqrt(variance);
        return new Significance(t, FisherTail(t * t, 1, freedom));
    }

    /// <summary>The chance that a value from the F distribution passes <paramref name="f"/>.</summary>
    private static double FisherTail(double f, double numeratorFreedom, double denominatorFreedom)
    {
        double x = denominatorFreedom / (denominatorFreedom + numeratorFreedom * f);
        return SpecialFunctions.BetaRegularized(denominatorFreedom / 2, numeratorFreedom / 2, x);
    }
}
