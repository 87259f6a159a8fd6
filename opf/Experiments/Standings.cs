using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>A scenario or a study, with a tally for each algorithm.</summary>
internal sealed record Contest(string Name, double Weight, Measure Measure, Tally[] Algorithms);

/// <summary>An algorithm's ranks by its mean, its best and its worst run, each summed over contests.</summary>
internal sealed record RankSums(double Mean, double Best, double Worst);

/// <summary>An algorithm over all contests, with each counting the same and with each counting by its weight.</summary>
internal sealed record Standing(
    string Name, RankSums Ranks, RankSums WeightedRanks, double SuccessRate, double WeightedSuccessRate);

/// <summary>Cumulative ranks and success rates over scenarios or studies, and Friedman's test on the means.</summary>
internal sealed record Standings(Standing[] Algorithms, Significance? Friedman, Contest[] Contests)
{
    /// <summary>If that test could not have been significant, the fewest contests with which it can be.</summary>
    public int? FriedmanNeeds { get; init; }

    public static Standings Of(Contest[] contests)
    {
        int algorithms = contests[0].Algorithms.Length;
        Standing[] standings = [.. Enumerable.Range(0, algorithms).Select(k => StandingOf(contests, k))];
        double[][] blocks = [.. contests.Select(contest => Badness(contest, tally => tally.Mean))];
        return new Standings(standings, RankTests.Friedman(blocks), contests)
        {
            FriedmanNeeds = SampleSize.NeededByFriedman(blocks, algorithms),
        };
    }

    private static Standing StandingOf(Contest[] contests, int algorithm) => new(
        Name: contests[0].Algorithms[algorithm].Name,
        Ranks: SumRanks(contests, algorithm, weight: _ => 1),
        WeightedRanks: SumRanks(contests, algorithm, weight: contest => contest.Weight),
        SuccessRate: contests.Average(contest => contest.Algorithms[algorithm].SuccessRate),
        WeightedSuccessRate: contests.Sum(contest => contest.Weight * contest.Algorithms[algorithm].SuccessRate));

    private static RankSums SumRanks(Contest[] contests, int algorithm, Func<Contest, double> weight)
    {
        return new RankSums(Sum(tally => tally.Mean), Sum(tally => tally.Best), Sum(tally => tally.Worst));

        double Sum(Func<Tally, double?> figure) =>
            contests.Sum(contest => weight(contest) * Rank(contest, algorithm, figure));
    }

    /// <summary>An algorithm with no feasible run takes the last rank, however many others do.</summary>
    private static double Rank(Contest contest, int algorithm, Func<Tally, double?> figure)
    {
        if (contest.Algorithms[algorithm].Values.Length == 0)
            return contest.Algorithms.Length;
        return Sample.Ranks(Badness(contest, figure))[algorithm];
    }

    private static double[] Badness(Contest contest, Func<Tally, double?> figure) =>
        [.. contest.Algorithms.Select(tally => contest.Measure.Badness(figure(tally)))];
}
