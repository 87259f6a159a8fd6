using OpfCluster.Opf.Studies;
using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>The content of one study's <c>comparison.json</c>.</summary>
internal sealed class Comparison
{
    public const string NoDifference = "no difference";
    public const string Unproven = "no significant difference";
    public const string TooFewRuns = "too few runs to tell";
    public const string TooFewFeasible = "too few feasible runs";

    /// <param name="all">The same study under each algorithm, with the same seeds.</param>
    public Comparison(Series[] all)
    {
        var study = all[0].Study;
        Study = study.Source;
        Seed = study.Search.Seed;
        Runs = all[0].Runs.Length;
        Measure = Measure.Of(all);

        Algorithms = [.. all.Select(series => new Tally(series.Name, series, Measure))];
        Pairs = Pair.TestAll(Algorithms, Measure);
        Anova = MeanTests.Anova(Algorithms.Select(tally => tally.Values));

        double[][] blocks = BlocksBySeed(all);
        Friedman = RankTests.Friedman(blocks);
        FriedmanNeeds = SampleSize.NeededByFriedman(blocks, treatments: all.Length);
        FriedmanRanks = MeanRanksByName(blocks);

        if (study.Scenarios.Length > 0)
            Scenarios = Standings.Of([.. study.Scenarios.Select(ContestIn)]);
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

    /// <summary>If that test could not have been significant, the fewest runs with which it can be.</summary>
    public int? FriedmanNeeds { get; }
    public Dictionary<string, double> FriedmanRanks { get; }
    public Standings? Scenarios { get; }
    public StudySource Study { get; }

    /// <summary>For each seed that all the algorithms have finished, how bad each one's run is.</summary>
    private double[][] BlocksBySeed(Series[] all)
    {
        var finished = Enumerable.Range(0, Runs).Where(run => all.All(series => series.Runs[run] is not null));
        return [.. finished.Select(BlockOf)];

        double[] BlockOf(int run) => [.. all.Select(series => Measure.Badness(Measure.ValueOf(series.Runs[run])))];
    }

    private Dictionary<string, double> MeanRanksByName(double[][] blocks)
    {
        if (blocks.Length == 0)
            return [];

        var names = Algorithms.Select(tally => tally.Name);
        return names.Zip(RankTests.MeanRanks(blocks)).ToDictionary();
    }

    private Contest ContestIn(Scenario scenario, int place)
    {
        var tallies = Algorithms.Select(
            overall => new Tally(overall.Name, overall.Series, Measure, run => run.Scenarios[place]));
        return new Contest($"{place + 1}", scenario.Probability, Measure, [.. tallies]);
    }
}
