using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>Two algorithms, tested against each other. The paired tests take the seeds with which both are feasible.</summary>
internal sealed record Pair(string A, string B, int PairedRuns, Significance? Welch,
    Significance? PairedT, Significance? Wilcoxon, Significance? Tukey, string Verdict);

/// <summary>The content of one study's <c>comparison.json</c>.</summary>
internal sealed class Comparison
{
    public const string NoDifference = "no difference", Unproven = "no significant difference", TooFew = "too few feasible runs";

    /// <param name="all">The same study under each algorithm, with the same seeds.</param>
    public Comparison(Series[] all)
    {
        var study = all[0].Study;
        (Study, Seed, Runs, Measure) = (study.Source, study.Search.Seed, all[0].Runs.Length, Measure.Of(all));
        Algorithms = [.. all.Select(series => new Tally(series.Study.Search.Algorithm, series, Measure))];
        Pairs = Test(Algorithms, Measure);
        Anova = MeanTests.Anova(Algorithms.Select(tally => tally.Values));

        double[][] blocks = [.. Enumerable.Range(0, Runs).Where(run => all.All(series => series.Runs[run] is not null))
            .Select(run => all.Select(series => Measure.Badness(Measure.ValueOf(series.Runs[run]))).ToArray())];
        Friedman = RankTests.Friedman(blocks);
        FriedmanRanks = blocks.Length == 0 ? [] : Algorithms.Zip(RankTests.MeanRanks(blocks)).ToDictionary(pair => pair.First.Name, pair => pair.Second);
        Scenarios = study.Scenarios.Length == 0 ? null : Standings.Of([.. study.Scenarios.Select((scenario, k) =>
            new Contest($"{k + 1}", scenario.Probability, Measure,
                [.. Algorithms.Select(tally => new Tally(tally.Name, tally.Series, Measure, run => run.Scenarios[k]))]))]);
    }

    public int FormatVersion { get; } = 1;

    /// <summary>False if the command was interrupted.</summary>
    public bool Complete => Algorithms.All(tally => tally.Runs == Runs);
    public long Seed { get; }
    public int Runs { get; }
    public Measure Measure { get; }
    public Tally[] Algorithms { get; }
    public Pair[] Pairs { get; }
    public Significance? Anova { get; }

    /// <summary>With the seeds as blocks, in which an infeasible run ranks last.</summary>
    public Significance? Friedman { get; }
    public Dictionary<string, double> FriedmanRanks { get; }
    public Standings? Scenarios { get; }
    public StudySource Study { get; }

    private static Pair[] Test(Tally[] all, Measure measure)
    {
        var pairs = all.SelectMany((a, k) => all.Skip(k + 1).Select(b => (A: a, B: b,
            Differences: a.Seeds.Zip(a.Values).Join(b.Seeds.Zip(b.Values), run => run.First, run => run.First, (x, y) => x.Second - y.Second).ToArray())))
                .ToArray();
        var welch = Significance.Holm([.. pairs.Select(pair => MeanTests.Welch(pair.A.Values, pair.B.Values))]);
        var paired = Significance.Holm([.. pairs.Select(pair => MeanTests.Paired(pair.Differences))]);
        var wilcoxon = Significance.Holm([.. pairs.Select(pair => RankTests.Wilcoxon(pair.Differences))]);
        return [.. pairs.Select((pair, k) => new Pair(pair.A.Name, pair.B.Name, pair.Differences.Length, welch[k], paired[k], wilcoxon[k],
            MeanTests.Tukey(all.Select(tally => tally.Values), pair.A.Values, pair.B.Values),
            pair.Differences.Length < 2 ? TooFew
            : pair.Differences.All(difference => difference == 0) ? NoDifference
            : wilcoxon[k]!.Adjusted >= Significance.Level ? Unproven
            : $"{(LeansUp(pair.Differences) == measure.HigherIsBetter ? pair.A : pair.B).Name} is better"))];
    }

    /// <summary>The side that the signed ranks favour, which an outlier may put against that of the means.</summary>
    private static bool LeansUp(double[] differences)
    {
        double[] signed = [.. differences.Where(difference => difference != 0)];
        return Sample.Ranks([.. signed.Select(Math.Abs)]).Zip(signed, Math.CopySign).Sum() > 0;
    }
}
