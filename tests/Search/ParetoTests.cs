using CsCheck;
using OpfCluster.Search;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Tests.Search;

public class ParetoTests
{
    private const string Seed = "0002tXP34JM1";

    /// <summary>Points on a coarse grid, so that ties are common.</summary>
    private static readonly Gen<double[][]> Points = Gen.Int[2, 3]
        .SelectMany(objectives => Gen.Int[0, 7].Select(value => value / 8.0).Array[objectives].Array[1, 30]);

    [Fact]
    public void Each_layer_is_dominated_by_the_one_before_and_not_within_itself() => Points.Sample(points =>
    {
        Candidate[] candidates = [.. points.Select((point, k) => new Candidate([], new Verdict(point, k % 5 == 4 ? point[0] : 0)))];
        var layers = Pareto.Layers(candidates);
        bool Dominates(int a, int b) => Pareto.Dominates(candidates[a].Verdict, candidates[b].Verdict);
        Assert.Equal(Enumerable.Range(0, points.Length), layers.SelectMany(layer => layer).Order());
        Assert.All(layers.Index(), layer => Assert.All(layer.Item, member =>
        {
            Assert.DoesNotContain(layers.Skip(layer.Index).SelectMany(later => later), other => Dominates(other, member));
            Assert.True(layer.Index == 0 || layers[layer.Index - 1].Exists(other => Dominates(other, member)));
        }));
    }, seed: Seed, iter: 300, threads: 1);

    [Fact]
    public void The_archive_is_bounded_undominated_and_keeps_its_extremes() => Points.Sample(points =>
    {
        var archive = points.Chunk(7).Aggregate(new List<double[]>(), (kept, more) => Archive.Merge(kept, more, point => point, 4));
        Assert.InRange(archive.Count, 1, 4);
        Assert.All(archive, point => Assert.DoesNotContain(archive, other => Pareto.Dominates(other, point)));
        Assert.Equal(points[0].Select((_, k) => points.Min(point => point[k])), points[0].Select((_, k) => archive.Min(point => point[k])));
    }, seed: Seed, iter: 300, threads: 1);

    [Fact]
    public void The_hypervolume_is_that_of_the_dominated_cells() => Points.Sample(points =>
    {
        int cells = (int)Math.Pow(8, points[0].Length);
        int dominated = Enumerable.Range(0, cells)
            .Count(cell => points.Any(point => point.Index().All(value => value.Item <= (cell >> (3 * value.Index) & 7) / 8.0)));
        Assert.Equal((double)dominated / cells, Pareto.Hypervolume(points, corner: 1), 1e-12);
    }, seed: Seed, iter: 200, threads: 1);

    [Fact]
    public void The_surrogate_predicts_points_that_it_has_not_seen()
    {
        var random = new Rng(3);
        static double[] Truth(double[] x) => [100 + x[0] + 2 * x[1] * x[1], 5 - x[2]];
        var network = Surrogate.Train([.. Enumerable.Range(0, 200).Select(_ => random.Point(3)).Select(x => new Candidate(x, new Verdict(Truth(x))))], random);
        Assert.All(network.Predict([0.4, 0.6, 0.5]).Zip(Truth([0.4, 0.6, 0.5])), pair => Assert.Equal(pair.Second, pair.First, 0.05));
    }
}
