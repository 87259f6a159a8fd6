namespace OpfCluster.Tests.Opf;

/// <summary>Nodal prices.</summary>
public class PriceTests
{
    [Theory, FullSuite]
    [InlineData("case30")]
    [InlineData("case118")]
    [InlineData("case_ACTIVSg500")]
    public async Task Agree_with_MATPOWERs(string name)
    {
        double[][] expected = Shared.Table($"reference/prices/{name}.csv");

        var result = await Study.Load($"matpower:{name}").SolveAsync();

        Assert.Equal(expected.Length, result.Best.Buses.Count);
        foreach (var (row, bus) in expected.Zip(result.Best.Buses))
        {
            Assert.Equal(row[0], bus.Bus);
            Assert.Equal(row[1], bus.Price.Value, 0.002);
            Assert.Equal(row[2], bus.ReactivePrice.Value, 0.002);
        }
    }

    /// <summary>The last study has too many controls for the dense solver.</summary>
    [Theory]
    [InlineData("case: demo:40\nobjectives: [loss]", 1e-4)]
    [InlineData("case: demo:40\nobjectives: [voltage-deviation]", 1e-4)]
    [InlineData("case: demo:40\nsecurity: {branches: all}", 0.01)]
    [InlineData("case: demo:40\nsecurity: {generators: all, ratingScale: 0.9}", 0.01)]
    [InlineData("case: demo:700\nsecurity: {branches: [20, 40, 60, 80, 100, 120, 140, 160], ratingScale: 0.9}", 0.01)]
    public async Task Are_the_optimums_slope_by_the_load(string yaml, double tolerance)
    {
        const double Step = 0.05;
        var study = Study.Parse(yaml);
        var result = await study.SolveAsync();
        var dearest = result.Best.Buses.MaxBy(bus => bus.Price);
        var loaded = study.Network.Buses.Single(bus => bus.Number == dearest.Bus);

        Assert.Equal("optimal", result.Termination.Reason);
        Assert.Equal(await SlopeAsync("pd", loaded.Pd), dearest.Price.Value, tolerance);
        Assert.Equal(await SlopeAsync("qd", loaded.Qd), dearest.ReactivePrice.Value, tolerance);
        Assert.True(result.Security is null or { BindingOutages.Count: > 0 });

        async Task<double> SlopeAsync(string key, double load) =>
            (await OptimumAsync(key, load + Step) - await OptimumAsync(key, load - Step)) / (2 * Step);

        async Task<double> OptimumAsync(string key, double load)
        {
            string edit = $"\nedit: {{buses: [{{select: [{loaded.Number}], {key}: {load}}}]}}";
            return (await Study.Parse(yaml + edit).SolveAsync()).Best.Objectives.Single().Value;
        }
    }

    [Fact]
    public async Task Are_left_out_where_they_are_not_known()
    {
        var result = await Study.Parse("case: demo:12\nsearch: {algorithm: pso, evaluations: 500}").SolveAsync();

        Assert.All(result.Best.Buses, bus => Assert.Null(bus.Price));
    }
}
