using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>A scenario or a study, with a tally for each algorithm.</summary>
internal sealed record Contest(string Name, double Weight, Measure Measure, Tally[] Algorithms);

/// <summary>An algorithm's ranks by its mean, its best and its worst run, each summed over contests.</summary>
internal sealed record RankSums(double Mean, double Best, double Worst);

/// <summary>An algorithm over all contests, with each counting the same and with each counting by its weight.</summary>
internal sealed record Standing(string Name, RankSums Ranks, RankSums WeightedRanks, double SuccessRate, double WeightedSuccessRate);

/// <summary>Cumulative ranks and success rates over scenarios or studies, and Friedman's test on the means.</summary>
internal sealed record Standings(Standing[] Algorithms, Significance? Friedman, Contest[] Contests)
{
    public static Standings Of(Contest[] contests) => new(
        [.. contests[0].Algorithms.Select((algorithm, k) =>
            new Standing(algorithm.Name, Sums(contests, k, _ => 1), Sums(contests, k, contest => contest.Weight),
            contests.Average(contest => contest.Algorithms[k].SuccessRate), contests.Sum(contest => contest.Weight * contest.Algorithms[k].SuccessRate)))],
        RankTests.Friedman([.. contests.Select(contest => Badness(contest, tally => tally.Mean))]), contests);

    private static RankSums Sums(Contest[] contests, int algorithm, Func<Contest, double> weight)
    {
        return new(Sum(tally => tally.Mean), Sum(tally => tally.Best), Sum(tally => tally.Worst));

        // An algorithm with no feasible run takes the last rank, however many others do.
        double Sum(Func<Tally, double?> figure) => contests.Sum(contest =>
            weight(contest) * (contest.Algorithms[algorithm].Values.Length == 0 ? contest.Algorithms.Length
                : Sample.Ranks(Badness(contest, figure))[algorithm]));
    }

    private static double[] Badness(Contest contest, Func<Tally, double?> figure) =>
        [.. contest.Algorithms.Select(tally => contest.Measure.Badness(figure(tally)))];
}
