using OpfCluster.Opf.Jobs;
using OpfCluster.Search;
using OpfCluster.Search.Islands;

namespace OpfCluster.Tests.Search;

public class AlgorithmTests
{
    private const int Dimension = 6;

    /// <summary>A prime, so that the budget ends within a batch.</summary>
    private const int Budget = 6007;

    /// <summary>Each objective is the squared distance from a point with one of these in every coordinate.</summary>
    private static readonly double[] Centres = [0.3, 0.35];

    public static TheoryData<string> Names => [.. Algorithm.All.Select(algorithm => algorithm.Name)];

    [Theory, MemberData(nameof(Names))]
    public async Task Repeats_itself_resumes_exactly_and_keeps_to_bounds_and_budget(string name)
    {
        var straight = await RunAsync(name, seed: 1, restoring: false);
        var restored = await RunAsync(name, seed: 1, restoring: true);
        var reseeded = await RunAsync(name, seed: 2, restoring: false);

        Assert.Equal(Budget, straight.Asked.Count);
        Assert.All(straight.Asked, position => Assert.All(position, x => Assert.InRange(x, 0, 1)));
        Assert.Equal(straight.Asked, restored.Asked);
        Assert.NotEqual(straight.Asked[^1], reseeded.Asked[^1]);
        AssertOptimal(straight.Island.Best);
    }

    [Theory, MemberData(nameof(Names))]
    public async Task Goes_on_from_its_population_alone(string name)
    {
        var algorithm = Algorithm.Find(name);
        var rules = new IslandRules(Ranking.FeasibilityFirst, new Dictionary<string, double>(), 2 * Budget);
        Task<Verdict[]> Judge(IReadOnlyList<double[]> positions) => JudgeAsync(algorithm, positions);

        // Forty members are enough for MODE to shrink.
        var straight = new Island { Optimiser = algorithm.Create(), Random = new Rng(1) };
        await straight.StartAsync(FirstPopulation.Draw(40, Dimension, [], straight.Random), Judge, rules);
        while (straight.Evaluations < rules.Budget / 3)
            await straight.EvolveAsync(1, Judge, rules, CancellationToken.None);
        var bestBefore = straight.Best;

        // A new constraint may come before the first generation does.
        var resumed = Resumed.FromPopulationAlone(straight, algorithm);
        await resumed.JudgeAgainAsync(Judge, rules.Ranking);
        while (resumed.Evaluations < rules.Budget)
        {
            await straight.EvolveAsync(1, Judge, rules, CancellationToken.None);
            await resumed.EvolveAsync(1, Judge, rules, CancellationToken.None);
            int size = straight.Optimiser.Population.Count;
            Assert.InRange(resumed.Optimiser.Population.Count, size - 1, size + 1);
        }

        Assert.Equal(rules.Budget, resumed.Evaluations);
        Assert.True(rules.Ranking.Beats(resumed.Best, bestBefore));
        AssertOptimal(resumed.Best);
    }

    [Fact]
    public void A_penalty_lets_a_small_violation_pay_and_feasibility_first_does_not()
    {
        var cheap = new Candidate([], new Verdict([1], 1e-4, 1e-8));
        var sound = new Candidate([], new Verdict([2]));
        var failed = new Candidate([], Verdict.Failed(1));

        Assert.Equal([cheap, sound, failed], new[] { failed, sound, cheap }.Order(new Ranking(1e7)));
        Assert.Equal([sound, cheap, failed], new[] { failed, cheap, sound }.Order(Ranking.FeasibilityFirst));
    }

    [Theory]
    [InlineData("Ring", "3|0|1|2")]
    [InlineData("Star", "1 2|0|0|0")]
    [InlineData("Full", "1 2|0 2|0 1|0 1")]
    public void Migrants_follow_the_topology(string topology, string arrivals)
    {
        var migration = new Migration(Enum.Parse<MigrationTopology>(topology), Count: 2);

        var routed = migration.Route([OfferOf(0), OfferOf(1), OfferOf(2), OfferOf(3)], Ranking.FeasibilityFirst);

        Assert.Equal(arrivals, string.Join('|', routed.Select(Origins)));

        // A migrant's objective is the number of its island.
        static Candidate[] OfferOf(int island) => [new Candidate([], new Verdict([island]))];
        static string Origins(Candidate[] migrants) =>
            string.Join(' ', migrants.Select(migrant => migrant.Verdict.Objectives[0]));
    }

    /// <summary>The objectives, subject to x₀ ≥ 0.6.</summary>
    private static Task<Verdict[]> JudgeAsync(Algorithm algorithm, IReadOnlyList<double[]> positions)
    {
        double[] centres = Centres[..algorithm.FewestObjectives];
        return Task.FromResult(positions.Select(VerdictOf).ToArray());

        Verdict VerdictOf(double[] position)
        {
            var objectives = centres.Select(centre => position.Sum(x => (x - centre) * (x - centre)));
            double violation = Math.Max(0, 0.6 - position[0]);
            return new Verdict([.. objectives], violation, Math.Pow(violation, 2));
        }
    }

    /// <summary>The least of Σ(x − 0.3)² with x₀ ≥ 0.6 is 0.09.</summary>
    private static void AssertOptimal(Candidate candidate)
    {
        Assert.True(candidate.Verdict.IsFeasible);
        Assert.InRange(candidate.Verdict.Objectives[0], 0.09, 0.1);
    }

    private static async Task<(Island Island, List<double[]> Asked)> RunAsync(string name, long seed, bool restoring)
    {
        var algorithm = Algorithm.Find(name);
        var rules = new IslandRules(Ranking.FeasibilityFirst, new Dictionary<string, double>(), Budget);
        var island = new Island { Optimiser = algorithm.Create(), Random = new Rng(seed) };
        List<double[]> asked = [];

        await island.StartAsync(FirstPopulation.Draw(20, Dimension, [], island.Random), Judge, rules);
        while (island.Evaluations < Budget)
        {
            await island.EvolveAsync(3, Judge, rules, CancellationToken.None);
            if (restoring)
                island = PlainData.Read<Island>(PlainData.Write(island));
        }
        return (island, asked);

        Task<Verdict[]> Judge(IReadOnlyList<double[]> positions)
        {
            asked.AddRange(positions);
            return JudgeAsync(algorithm, positions);
        }
    }
}
