using OpfCluster.Opf.Jobs;
using OpfCluster.Search;
using OpfCluster.Search.Islands;

namespace OpfCluster.Tests.Search;

public class GradualConstraintTests
{
    private static readonly IslandRules Rules =
        new(Ranking.FeasibilityFirst, new Dictionary<string, double> { ["window"] = 10 }, Budget: 5000);

    [Fact]
    public async Task Mode_heeds_the_most_violated_kind_first_and_shrinks_its_population()
    {
        var island = await StartModeAsync();
        island = PlainData.Read<Island>(PlainData.Write(island));

        await island.EvolveAsync(10, Judge, Rules, CancellationToken.None);
        Assert.InRange(island.Optimiser.Population.Average(member => member.Position[0]), 0, 0.25);
        Assert.InRange(island.Optimiser.Population.Average(member => member.Position[1]), 0.5, 1);

        await island.EvolveAsync(1000, Judge, Rules, CancellationToken.None);
        Assert.Equal(30, island.Optimiser.Population.Count);
        Assert.All(island.Optimiser.Population, member => Assert.True(member.Verdict.IsFeasible));
        Assert.Equal(1, island.Best.Verdict.Objectives[0], 0.01);
    }

    [Fact]
    public async Task Mode_heeds_every_kind_when_it_goes_on_from_its_population_alone()
    {
        var island = await StartModeAsync();
        await island.EvolveAsync(5, Judge, Rules, CancellationToken.None);
        island = Resumed.FromPopulationAlone(island, Algorithm.Find("mode"));

        // These generations are still of the first stage.
        await island.EvolveAsync(5, Judge, Rules, CancellationToken.None);

        Assert.InRange(island.Optimiser.Population.Average(member => member.Position[0]), 0.4, 1);
        Assert.InRange(island.Optimiser.Population.Average(member => member.Position[1]), 0.5, 1);
    }

    private static async Task<Island> StartModeAsync()
    {
        var island = new Island { Optimiser = Algorithm.Find("mode").Create(), Random = new Rng(1) };
        await island.StartAsync(FirstPopulation.Draw(50, 2, [], island.Random), Judge, Rules);
        return island;
    }

    private static Task<Verdict[]> Judge(IReadOnlyList<double[]> positions) =>
        Task.FromResult(positions.Select(VerdictOf).ToArray());

    /// <summary>x₀ + x₁, where each must be at least 0.5, and the second limit weighs far more.</summary>
    private static Verdict VerdictOf(double[] x)
    {
        double[] byKind = [Math.Max(0, 0.5 - x[0]), 100 * Math.Max(0, 0.5 - x[1])];
        return new Verdict([x.Sum()], byKind.Sum(), byKind.Sum(amount => amount * amount))
        {
            ViolationByKind = byKind.Sum() > 0 ? byKind : null,
        };
    }
}
