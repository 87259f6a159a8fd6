namespace OpfCluster.Tests.Opf;

public class ExampleTests
{
    public static TheoryData<string> Examples =>
        [.. Directory.GetFiles(Path.Combine(Shared.Repository, "examples"), "*.yaml").Select(Path.GetFileName).Where(name => name != "demo-n1.yaml")];

    [Theory, MemberData(nameof(Examples))]
    public async Task Each_example_is_feasible(string name)
    {
        Shared.File("cases");
        Assert.Equal("feasible", (await Study.Load(Path.Combine(Shared.Repository, "examples", name)).SolveAsync()).Status);
    }

    [Fact]
    public async Task Every_algorithm_comes_near_the_optimum_of_IEEE_30()
    {
        foreach (var algorithm in OpfCluster.Search.Algorithm.All.Where(algorithm => algorithm.FewestObjectives == 1))
        {
            var result = await Study.Parse($"extends: ieee30-cost.yaml\nsearch: {{algorithm: {algorithm.Name}, evaluations: 50000}}", Shared.Study("made-up"))
                .SolveAsync();
            Assert.True(result.Best.Feasible && result.Best.Objectives["cost"] < 1.005 * Shared.Optimum("ieee30-cost"),
                $"{algorithm.Name}: {result.Status} at {result.Best.Objectives["cost"]}");
        }
    }
}
