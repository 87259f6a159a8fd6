using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>
/// Two algorithms, tested against each other. The paired tests take the seeds with which both are feasible. The verdict
/// is that of Wilcoxon's signed-rank test.
/// </summary>
internal sealed record Pair(
    string A,
    string B,
    int PairedRuns,
    Significance? Welch,
    Significance? PairedT,
    Significance? Wilcoxon,
    Significance? Tukey,
    string Verdict)
{
    /// <summary>
    /// If Wilcoxon's test could not have been significant, whichever way the runs fell, the fewest with which it can
    /// be. Otherwise null.
    /// </summary>
    public int? RunsNeeded { get; init; }

    /// <summary>Tests every pair. Holm's method corrects each kind of test over all pairs, but for Tukey's.</summary>
    public static Pair[] TestAll(Tally[] algorithms, Measure measure)
    {
        (Tally A, Tally B)[] pairs = [.. algorithms.SelectMany((a, k) => algorithms.Skip(k + 1).Select(b => (a, b)))];
        double[][] differences = [.. pairs.Select(pair => DifferencesBySeed(pair.A, pair.B))];
        double[][] samples = [.. algorithms.Select(tally => tally.Values)];

        var welch = Significance.Holm([.. pairs.Select(pair => MeanTests.Welch(pair.A.Values, pair.B.Values))]);
        var pairedT = Significance.Holm([.. differences.Select(MeanTests.Paired)]);
        var wilcoxon = Significance.Holm([.. differences.Select(RankTests.Wilcoxon)]);

        var tested = new Pair[pairs.Length];
        for (int k = 0; k < pairs.Length; k++)
        {
            var (a, b) = pairs[k];
            var tukey = MeanTests.Tukey(samples, a.Values, b.Values);
            int? needed = CouldBeSignificant(wilcoxon, k, differences[k])
                ? null
                : Math.Min(a.Runs, b.Runs) + SampleSize.LackOfWilcoxon(differences[k], family: pairs.Length);
            string verdict = WithoutFinding(a, b, differences[k], wilcoxon[k], hasEnoughRuns: needed is null)
                ?? $"{Better(a, b, differences[k], measure).Name} is better";
            tested[k] = new Pair(
                a.Name, b.Name, differences[k].Length, welch[k], pairedT[k], wilcoxon[k], tukey, verdict)
            {
                RunsNeeded = needed,
            };
        }
        return tested;
    }

    /// <summary>a − b, for each seed with which both are feasible.</summary>
    private static double[] DifferencesBySeed(Tally a, Tally b)
    {
        var ofA = a.Seeds.Zip(a.Values).ToDictionary();
        var ofB = b.Seeds.Zip(b.Values).ToDictionary();
        return [.. a.Seeds.Intersect(b.Seeds).Select(seed => ofA[seed] - ofB[seed])];
    }

    /// <summary>Whether one test of a family would be, after Holm's correction, if its runs all fell one way.</summary>
    private static bool CouldBeSignificant(Significance?[] family, int place, double[] differences)
    {
        Significance?[] atBest = [.. family];
        atBest[place] = RankTests.Wilcoxon(SampleSize.OneSided(differences));
        return Significance.Holm(atBest)[place]?.Adjusted < Significance.Level;
    }

    /// <summary>The verdict if neither is shown to be better, and otherwise null.</summary>
    private static string? WithoutFinding(
        Tally a, Tally b, double[] differences, Significance? wilcoxon, bool hasEnoughRuns)
    {
        if (differences.Length < 2)
            return a.Infeasible + b.Infeasible > 0 ? Comparison.TooFewFeasible : Comparison.TooFewRuns;
        if (differences.All(difference => difference == 0))
            return Comparison.NoDifference;
        if (!hasEnoughRuns)
            return Comparison.TooFewRuns;
        return wilcoxon!.Adjusted >= Significance.Level ? Comparison.Unproven : null;
    }

    /// <summary>The side that the signed ranks favour, which an outlier may put against that of the means.</summary>
    private static Tally Better(Tally a, Tally b, double[] differences, Measure measure)
    {
        bool isAHigher = SignedRankSum(differences) > 0;
        return isAHigher == measure.HigherIsBetter ? a : b;
    }

    private static double SignedRankSum(double[] differences)
    {
        double[] nonZero = [.. differences.Where(difference => difference != 0)];
        double[] ranks = Sample.Ranks([.. nonZero.Select(Math.Abs)]);
        return ranks.Zip(nonZero, Math.CopySign).Sum();
    }
}
