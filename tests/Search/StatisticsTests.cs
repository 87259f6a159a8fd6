using System.Text.Json;
using OpfCluster.Search.Statistics;

namespace OpfCluster.Tests.Search;

public sealed class StatisticsTests
{
    // Wilcoxon's method is spelled out, because SciPy's default has changed between versions.
    private const string Oracle = """
        import json, sys, warnings
        import numpy as np
        from scipy import stats
        warnings.simplefilter("ignore")

        def wilcoxon(d):
            signed = d[d != 0]
            plain = len(set(abs(signed))) == len(d)
            if plain or len(d) > 13:
                return list(stats.wilcoxon(d, method="exact" if plain and len(d) <= 50 else "approx"))
            ranks = np.sign(signed) * stats.rankdata(abs(signed))
            permuted = stats.permutation_test((ranks,), np.sum, permutation_type="samples", n_resamples=np.inf)
            return [stats.wilcoxon(d, method="approx")[0], permuted.pvalue]

        def figures(groups):
            a, b = groups[0], groups[1]
            uneven = [group[k:] for k, group in enumerate(groups)]
            tukey = stats.tukey_hsd(*uneven)
            return [np.mean(a), np.median(a), np.var(a, ddof=1),
                    *stats.ttest_ind(a, uneven[1], equal_var=False),
                    *stats.ttest_rel(a, b),
                    *wilcoxon(a - b),
                    *stats.friedmanchisquare(*groups),
                    *stats.f_oneway(*uneven),
                    tukey.statistic[0, 2], tukey.pvalue[0, 2]]

        given = json.load(open(sys.argv[1]))
        print(json.dumps([figures(np.array(groups, float)) for groups in given["samples"]]
                         + [[stats.studentized_range.sf(*point) for point in given["ranges"]]]))
        """;

    [Fact, FullSuite]
    public async Task Every_statistic_agrees_with_SciPy()
    {
        double[][][] samples = DrawSamples();
        Assert.Contains(samples, groups => groups[0].Length == 12 && Differences(groups[0], groups[1]).Contains(0));
        // q, the groups, and the degrees of freedom.
        double[][] ranges =
            [[0.1, 2, 1], [40, 3, 1], [900, 16, 2], [3, 16, 5], [5, 16, 464], [3.5, 4, 15_000], [12, 4, 116]];

        using var scratch = new Scratch();
        string python = File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3";
        string given = scratch.Write("given.json", JsonSerializer.Serialize(new { samples, ranges }));
        var run = await Command.RunAsync(python, "-c", Oracle, given);
        Assert.True(run.Code == 0, run.Error);

        var tails = ranges.Select(point => StudentizedRange.Tail(point[0], (int)point[1], (int)point[2]));
        double[] ours = [.. samples.SelectMany(Figures), .. tails];
        double[] theirs = [.. run.Json.Deserialize<double[][]>().SelectMany(row => row)];
        Assert.Equal(theirs, ours, (a, b) => Math.Abs(a - b) <= 1e-6);
    }

    [Theory]
    [InlineData(0.1, 0.1, 0.1)]
    [InlineData(782.3, 782.4, 790.1)]
    public void Identical_samples_show_no_difference(double a, double b, double c)
    {
        double[] sample = [a, b, c];
        double[] differences = [0, 0, 0];

        Assert.Equal(Significance.NoDifference, MeanTests.Welch(sample, sample));
        Assert.Equal(Significance.NoDifference, MeanTests.Paired(differences));
        Assert.Equal(Significance.NoDifference, MeanTests.Tukey([sample, sample], sample, sample));
        Assert.Equal(Significance.NoDifference, MeanTests.Anova([sample, sample]));
        Assert.Equal(Significance.NoDifference, RankTests.Wilcoxon(differences));
        Assert.Equal(Significance.NoDifference, RankTests.Friedman([[a, a], [b, b], [c, c]]));
    }

    [Fact]
    public void Samples_without_spread_differ_for_certain_and_single_values_are_not_tested()
    {
        double[] low = [1, 1];
        double[] high = [2, 2];

        Assert.Equal(0, MeanTests.Welch(low, high).P);
        Assert.Equal(0, MeanTests.Paired(low).P);
        Assert.Equal(0, MeanTests.Anova([low, high]).P);
        Assert.Equal(0, MeanTests.Tukey([low, high], low, high).P);

        Assert.Null(MeanTests.Welch([1], high));
        Assert.Null(MeanTests.Paired([1]));
        Assert.Null(MeanTests.Anova([[1], [2], []]));
        Assert.Null(RankTests.Wilcoxon([]));
        Assert.Null(RankTests.Friedman([low]));
    }

    [Fact]
    public void Holm_steps_down_and_keeps_the_order()
    {
        const double NotMade = -1;

        var corrected = Significance.Holm([new(1, 0.04), null, new(1, 0.01), new(1, 0.03), new(1, 0.6)]);

        var adjusted = corrected.Select(test => Math.Round(test?.Adjusted ?? NotMade, 12));
        Assert.Equal([0.09, NotMade, 0.04, 0.09, 0.6], adjusted);
    }

    [Theory]
    [InlineData(0.3, 0.3, 20)]
    [InlineData(1.5, 1, 22.5)]
    public void A_response_surface_finds_the_least_point_inside_the_grid_or_on_its_edge(
        double centre,
        double x,
        double y)
    {
        double[] firstLevels = [0, 0.5, 1];
        double[] secondLevels = [10, 20, 40];
        double[][] points = [.. firstLevels.SelectMany(a => secondLevels.Select(b => new[] { a, b, 7 }))];
        double[] heights = Array.ConvertAll(points, Bowl);

        var surface = ResponseSurface.Fit(points, heights);

        Assert.Equal([x, y, 7], surface.Optimum(highest: false), (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(1, surface.RSquared, 1e-12);
        Assert.Equal(heights.Max(), surface.At(surface.Optimum(highest: true)), 1e-9);
        Assert.Null(ResponseSurface.Fit(points[..4], heights[..4]));

        double Bowl(double[] point)
        {
            double u = point[0] - centre;
            double v = (point[1] - 20) / 10;
            return 800 + u * u + u * v + v * v;
        }
    }

    /// <summary>Sets of groups of several sizes. Rounding to whole numbers gives ties and zero differences.</summary>
    private static double[][][] DrawSamples()
    {
        var random = new Random(7);
        List<double[][]> samples = [];
        foreach (int size in new[] { 5, 12, 30, 60 })
        {
            int groups = size == 12 ? 4 : 3;
            foreach (int digits in new[] { 0, 12 })
                samples.Add([.. Enumerable.Range(0, groups).Select(group => DrawGroup(group, size, digits))]);
        }
        return [.. samples];

        double[] DrawGroup(int group, int size, int digits)
        {
            double least = 800 + 0.3 * group;
            double width = 4 + group;
            return [.. Enumerable.Range(0, size).Select(_ => Math.Round(least + width * random.NextDouble(), digits))];
        }
    }

    private static double[] Differences(double[] a, double[] b) => [.. a.Zip(b, (x, y) => x - y)];

    /// <summary>The same figures as the oracle's, in its order.</summary>
    private static double[] Figures(double[][] groups)
    {
        double[] a = groups[0];
        double[] differences = Differences(a, groups[1]);
        double[][] uneven = [.. groups.Select((group, k) => group[k..])];
        double[][] blocks = [.. a.Select((_, run) => Array.ConvertAll(groups, group => group[run]))];

        Significance[] tests =
        [
            MeanTests.Welch(a, uneven[1]),
            MeanTests.Paired(differences),
            RankTests.Wilcoxon(differences),
            RankTests.Friedman(blocks),
            MeanTests.Anova(uneven),
            MeanTests.Tukey(uneven, a, uneven[2]),
        ];
        var ofTests = tests.SelectMany(test => new[] { test.Statistic.Value, test.P });
        return [Sample.Mean(a), Sample.Median(a), Sample.Variance(a), .. ofTests];
    }
}
