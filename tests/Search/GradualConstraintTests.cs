using OpfCluster.Opf.Jobs;
using OpfCluster.Search;
using OpfCluster.Search.Islands;

namespace OpfCluster.Tests.Search;

public class GradualConstraintTests
{
    [Fact]
    public async Task Mode_heeds_the_most_violated_kind_first_and_shrinks_its_population()
    {
        static Task<Verdict[]> Judge(IReadOnlyList<double[]> positions) => Task.FromResult(positions.Select(x =>
        {
            double[] parts = [Math.Max(0, 0.5 - x[0]), 100 * Math.Max(0, 0.5 - x[1])];
            return new Verdict([x.Sum()]).Plus(parts.Sum(), parts.Sum(part => part * part), parts);
        }).ToArray());
        var rules = new IslandRules(Ranking.FeasibilityFirst, new Dictionary<string, double> { ["window"] = 10 }, 5000);
        var island = new Island { Optimiser = Algorithm.Find("mode").Create(), Random = new Rng(1) };
        await island.StartAsync(FirstPopulation.Draw(50, 2, [], island.Random), Judge, rules);
        island = PlainData.Read<Island>(PlainData.Write(island));

        await island.EvolveAsync(10, Judge, rules, CancellationToken.None);
        Assert.InRange(island.Optimiser.Population.Average(member => member.Position[0]), 0, 0.25);
        Assert.InRange(island.Optimiser.Population.Average(member => member.Position[1]), 0.5, 1);

        await island.EvolveAsync(1000, Judge, rules, CancellationToken.None);
        Assert.Equal(30, island.Optimiser.Population.Count);
        Assert.All(island.Optimiser.Population, member => Assert.True(member.Verdict.IsFeasible));
        Assert.Equal(1, island.Best.Verdict.Objectives[0], 0.01);
    }
}
