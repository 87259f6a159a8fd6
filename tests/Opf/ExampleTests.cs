using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

[FullSuite]
public class ExampleTests
{
    private static readonly string Folder = Shared.InRepository("examples");

    public static TheoryData<string> Examples =>
        [.. Directory.GetFiles(Folder, "*.yaml").Select(Path.GetFileName).Where(name => name != "demo-n1.yaml")];

    [Theory, MemberData(nameof(Examples))]
    public async Task Each_example_is_feasible(string name)
    {
        Shared.Require();

        var result = await Study.Load(Path.Combine(Folder, name)).SolveAsync();

        Assert.Equal("feasible", result.Status);
    }

    [Fact]
    public async Task Every_algorithm_comes_near_the_optimum_of_IEEE_30()
    {
        double bound = 1.005 * Shared.Optimum("ieee30-cost");
        foreach (var algorithm in Algorithm.All.Where(algorithm => algorithm.FewestObjectives == 1))
        {
            var study = Shared.StudyWithSearch("ieee30-cost", $"algorithm: {algorithm.Name}, evaluations: 50000");
            var result = await study.SolveAsync();

            double cost = result.Best.Objectives["cost"];
            Assert.True(result.Best.Feasible && cost < bound, $"{algorithm.Name}: {result.Status} at {cost}");
        }
    }
}
