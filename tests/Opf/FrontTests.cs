using OpfCluster.Search.Fronts;

namespace OpfCluster.Tests.Opf;

public class FrontTests
{
    [Theory]
    [InlineData("ieee30-cost-loss", "auto", 0.995)]
    [InlineData("ieee57-cost-loss", "auto", 0.995)]
    [InlineData("ieee30-cost-loss", "impso, evaluations: 50000", 0.95)]
    [InlineData("ieee30-cost-loss", "nsga2, evaluations: 50000, surrogate: network", 0.95)]
    public async Task A_front_covers_the_reference(string name, string search, double share)
    {
        double[][] front = await FrontAsync(name, search), reference = Shared.Table($"reference/fronts/{name}.csv");
        Assert.InRange(Pareto.Hypervolume(Pareto.Scale(front, reference)) / Pareto.Hypervolume(Pareto.Scale(reference)), share, 1.01);
        for (int k = 0; k < 2 && search == "auto"; k++)
            Assert.InRange(front.Min(point => point[k]) / reference.Min(point => point[k]), 0.9995, 1.0005);
    }

    [Theory]
    [InlineData("ieee30-cost-loss", 831.2837, 5.0715)]
    [InlineData("ieee30-valve-loss", 863.3560, 5.6685)]
    [InlineData("ieee57-cost-loss", 41_988.28, 10.9830)]
    public async Task Autos_front_passes_below_the_papers_compromise(string name, double cost, double loss)
    {
        double[][] front = await FrontAsync(name, "auto");
        int next = Array.FindIndex(front, point => point[0] > cost);
        Assert.InRange(double.Lerp(front[next - 1][1], front[next][1], (cost - front[next - 1][0]) / (front[next][0] - front[next - 1][0])), 0, loss);
    }

    [Fact]
    public async Task Three_objectives_reach_the_papers_ends()
    {
        double[][] front = await FrontAsync("ieee30-valve-loss-emission", "auto");
        Assert.All(new[] { 831.3622, 2.8410, 0.1943 }.Index(), end => Assert.InRange(front.Min(point => point[end.Index]), 0, end.Item));
    }

    [Fact]
    public async Task Objectives_that_do_not_conflict_give_one_point()
    {
        using var scratch = new Scratch();
        var result = await Study.Load(Tiny.Study(scratch,
            "objectives: [cost, loss]\nedit: {buses: [{select: all, gs: 0}], generators: [{select: all, cost: {b: 10}}]}")).SolveAsync();
        Assert.Equal(result.Best.Objectives, Assert.Single(result.Front).Objectives);
    }

    [Fact]
    public async Task Every_point_is_secure_and_pick_writes_one_that_check_reads()
    {
        using var scratch = new Scratch();
        string study = scratch.Write("s.yaml", "case: demo:30\nobjectives: [cost, loss]\nsecurity: {branches: all}\nsearch: {archive: 20}");
        var front = (await Command.OpfAsync("solve", study, "--out", scratch.Folder, "--json")).Json["front"].AsArray();
        Assert.Equal(20, front.Count);
        Assert.StartsWith("point,cost,loss,pg1,", File.ReadAllText(scratch["front.csv"]));
        Assert.Equal(front[0].ToJsonString(), (await Command.OpfAsync("pick", scratch.Folder, "--weights", "cost=1", "--json")).Json.ToJsonString());
        Assert.Equal(front[7].ToJsonString(),
            (await Command.OpfAsync("pick", scratch.Folder, "--where", $"loss<={front[7]["objectives"]["loss"]}", "--json")).Json.ToJsonString());
        Assert.Equal(0, (await Command.OpfAsync("check", study, "--solution", scratch["solution.json"])).Code);
        Assert.Equal(3, (await Command.OpfAsync("pick", scratch.Folder, "--where", "loss<=0")).Code);
        var unfit = await Command.OpfAsync("solve", study, "--algorithm", "deepso");
        Assert.Equal(2, unfit.Code);
        Assert.Contains("These do: auto, nsga2, bmpso, impso", unfit.Error);
    }

    private static async Task<double[][]> FrontAsync(string name, string search)
    {
        var result = await Study.Parse($"extends: {name}.yaml\nsearch: {{algorithm: {search}}}", Shared.Study("made-up")).SolveAsync();
        await Shared.AssertAcceptedAsync(Shared.Study(name), result);
        return [.. result.Front.Select(point => point.Objectives.Values.ToArray())];
    }
}
