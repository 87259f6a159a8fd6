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
            return [stats.wilcoxon(d, method="approx")[0], stats.permutation_test((ranks,), np.sum, permutation_type="samples", n_resamples=np.inf).pvalue]

        def figures(groups):
            a, b = groups[0], groups[1]
            uneven = [group[k:] for k, group in enumerate(groups)]
            tukey = stats.tukey_hsd(*uneven)
            return [np.mean(a), np.median(a), np.var(a, ddof=1), *stats.ttest_ind(a, uneven[1], equal_var=False), *stats.ttest_rel(a, b), *wilcoxon(a - b),
                    *stats.friedmanchisquare(*groups), *stats.f_oneway(*uneven), tukey.statistic[0, 2], tukey.pvalue[0, 2]]

        given = json.load(open(sys.argv[1]))
        print(json.dumps([figures(np.array(groups, float)) for groups in given["samples"]]
                         + [[stats.studentized_range.sf(*point) for point in given["ranges"]]]))
        """;

    [Fact, FullSuite]
    public async Task Every_statistic_agrees_with_SciPy()
    {
        var random = new Random(7);
        // Rounding to whole numbers gives ties and zero differences.
        double[][][] samples = [.. new[] { 5, 12, 30, 60 }.SelectMany(size => new[] { 0, 12 }.Select(digits => Enumerable.Range(0, size == 12 ? 4 : 3)
            .Select(group => Enumerable.Range(0, size).Select(_ => Math.Round(800 + 0.3 * group + (4 + group) * random.NextDouble(), digits)).ToArray())
            .ToArray()))];
        Assert.Contains(samples, groups => groups[0].Length == 12 && groups[0].Zip(groups[1]).Any(pair => pair.First == pair.Second));
        double[][] ranges = [[0.1, 2, 1], [40, 3, 1], [900, 16, 2], [3, 16, 5], [5, 16, 464], [3.5, 4, 15_000], [12, 4, 116]];
        using var scratch = new Scratch();
        var run = await Command.RunAsync(File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3", "-c",
            Oracle, scratch.Write("given.json", JsonSerializer.Serialize(new { samples, ranges })));
        Assert.True(run.Code == 0, run.Error);

        double[][] ours = [.. samples.Select(Figures), [.. ranges.Select(point => StudentizedRange.Tail(point[0], (int)point[1], (int)point[2]))]];
        double[] theirs = [.. run.Json.Deserialize<double[][]>().SelectMany(row => row)];
        Assert.Equal(theirs, ours.SelectMany(row => row), (a, b) => Math.Abs(a - b) <= 1e-6);
    }

    [Theory]
    [InlineData(0.1, 0.1, 0.1)]
    [InlineData(782.3, 782.4, 790.1)]
    public void Identical_samples_show_no_difference(double a, double b, double c)
    {
        double[] sample = [a, b, c], differences = [0, 0, 0];
        Assert.All([MeanTests.Welch(sample, sample), MeanTests.Paired(differences),
            RankTests.Wilcoxon(differences), MeanTests.Tukey([sample, sample], sample, sample),
            MeanTests.Anova([sample, sample]), RankTests.Friedman([[a, a], [b, b], [c, c]])], test => Assert.Equal(Significance.NoDifference, test));
    }

    [Fact]
    public void Samples_without_spread_differ_for_certain_and_single_values_are_not_tested()
    {
        double[] low = [1, 1], high = [2, 2];
        Assert.All([MeanTests.Welch(low, high), MeanTests.Paired(low), MeanTests.Anova([low, high]), MeanTests.Tukey([low, high], low, high)],
            test => Assert.Equal(0, test.P));
        Assert.All([MeanTests.Welch([1], high), MeanTests.Paired([1]), MeanTests.Anova([[1], [2], []]), RankTests.Wilcoxon([]), RankTests.Friedman([low])],
            Assert.Null);
    }

    [Fact]
    public void Holm_steps_down_and_keeps_the_order() => Assert.Equal([0.09, -1, 0.04, 0.09, 0.6],
        Significance.Holm([new(1, 0.04), null, new(1, 0.01), new(1, 0.03), new(1, 0.6)]).Select(test => Math.Round(test?.Adjusted ?? -1, 12)));

    [Theory]
    [InlineData(0.3, 0.3, 20)]
    [InlineData(1.5, 1, 22.5)]
    public void A_response_surface_finds_the_least_point_inside_the_grid_or_on_its_edge(double centre, double x, double y)
    {
        double[][] points = [.. new[] { 0, 0.5, 1 }.SelectMany(first => new[] { 10.0, 20, 40 }.Select(second => new[] { first, second, 7 }))];
        double[] heights =
            [.. points.Select(point => (X: point[0] - centre, Y: (point[1] - 20) / 10)).Select(at => 800 + at.X * at.X + at.X * at.Y + at.Y * at.Y)];
        var surface = ResponseSurface.Fit(points, heights);
        Assert.Equal([x, y, 7], surface.Optimum(highest: false), (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Equal(1, surface.RSquared, 1e-12);
        Assert.Equal(heights.Max(), surface.At(surface.Optimum(highest: true)), 1e-9);
        Assert.Null(ResponseSurface.Fit(points[..4], heights[..4]));
    }

    private static double[] Figures(double[][] groups)
    {
        double[] a = groups[0], differences = [.. a.Zip(groups[1], (x, y) => x - y)];
        double[][] uneven = [.. groups.Select((group, k) => group[k..])];
        Significance[] tests = [MeanTests.Welch(a, uneven[1]), MeanTests.Paired(differences), RankTests.Wilcoxon(differences),
            RankTests.Friedman([.. a.Select((_, run) => groups.Select(group => group[run]).ToArray())]),
                MeanTests.Anova(uneven), MeanTests.Tukey(uneven, a, uneven[2])];
        return [Sample.Mean(a), Sample.Median(a), Sample.Variance(a), .. tests.SelectMany(test => new[] { test.Statistic.Value, test.P })];
    }
}
