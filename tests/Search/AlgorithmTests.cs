using OpfCluster.Opf.Jobs;
using OpfCluster.Search;
using OpfCluster.Search.Islands;

namespace OpfCluster.Tests.Search;

public class AlgorithmTests
{
    private const int Dimension = 6, Budget = 6007;

    private static readonly double[] Centres = [0.3, 0.35];

    public static TheoryData<string> Names => [.. Algorithm.All.Select(algorithm => algorithm.Name)];

    [Theory, MemberData(nameof(Names))]
    public async Task Repeats_itself_resumes_exactly_and_keeps_to_bounds_and_budget(string name)
    {
        var (straight, asked) = await RunAsync(name, seed: 1, restoring: false);
        Assert.Equal(Budget, asked.Count);
        Assert.All(asked, position => Assert.All(position, x => Assert.InRange(x, 0, 1)));
        Assert.Equal(asked, (await RunAsync(name, seed: 1, restoring: true)).Asked);
        Assert.NotEqual(asked[^1], (await RunAsync(name, seed: 2, restoring: false)).Asked[^1]);
        // The least of Σ(x − 0.3)² with x₀ ≥ 0.6.
        Assert.True(straight.Best.Verdict.IsFeasible);
        Assert.InRange(straight.Best.Verdict.Objectives[0], 0.09, 0.1);
    }

    [Fact]
    public void A_penalty_lets_a_small_violation_pay_and_feasibility_first_does_not()
    {
        Candidate cheap = new([], new Verdict([1], 1e-4, 1e-8)), sound = new([], new Verdict([2])), failed = new([], Verdict.Failed(1));
        Assert.Equal([cheap, sound, failed], new[] { failed, sound, cheap }.Order(new Ranking(1e7)));
        Assert.Equal([sound, cheap, failed], new[] { failed, cheap, sound }.Order(Ranking.FeasibilityFirst));
    }

    [Theory]
    [InlineData("Ring", "3|0|1|2")]
    [InlineData("Star", "1 2|0|0|0")]
    [InlineData("Full", "1 2|0 2|0 1|0 1")]
    public void Migrants_follow_the_topology(string topology, string arrivals)
    {
        Candidate[][] offered = [.. Enumerable.Range(0, 4).Select(island => new[] { new Candidate([], new Verdict([island])) })];
        var routed = new Migration(Enum.Parse<MigrationTopology>(topology), Count: 2).Route(offered, Ranking.FeasibilityFirst);
        Assert.Equal(arrivals, string.Join('|', routed.Select(migrants => string.Join(' ', migrants.Select(migrant => migrant.Verdict.Objectives[0])))));
    }

    private static async Task<(Island Island, List<double[]> Asked)> RunAsync(string name, long seed, bool restoring)
    {
        List<double[]> asked = [];
        Task<Verdict[]> Judge(IReadOnlyList<double[]> positions)
        {
            asked.AddRange(positions);
            return Task.FromResult(positions.Select(x =>
                new Verdict([.. Centres[..Algorithm.Find(name).FewestObjectives].Select(centre => x.Sum(value => (value - centre) * (value - centre)))],
                Math.Max(0, 0.6 - x[0]), Math.Pow(Math.Max(0, 0.6 - x[0]), 2))).ToArray());
        }
        var rules = new IslandRules(Ranking.FeasibilityFirst, new Dictionary<string, double>(), Budget);
        var island = new Island { Optimiser = Algorithm.Find(name).Create(), Random = new Rng(seed) };
        await island.StartAsync(FirstPopulation.Draw(20, Dimension, [], island.Random), Judge, rules);
        while (island.Evaluations < Budget)
        {
            await island.EvolveAsync(3, Judge, rules, CancellationToken.None);
            island = restoring ? PlainData.Read<Island>(PlainData.Write(island)) : island;
        }
        return (island, asked);
    }
}
