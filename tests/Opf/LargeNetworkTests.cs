using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Tests.Opf;

/// <summary>Studies of hundreds of controls.</summary>
[FullSuite]
public sealed class LargeNetworkTests : IDisposable
{
    private const string SomeOutages =
        "security: {branches: [20, 40, 60, 80, 100, 120, 140, 160], generators: [5, 9], ratingScale: 0.9}";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>None of these has a power flow at its own setting. The optima are PGLib's, to five digits.</summary>
    [Theory]
    [InlineData("case1888_rte", 1_402_500)]
    [InlineData("case2742_goc", 275_710)]
    [InlineData("case2868_rte__api", 2_343_900)]
    public async Task PGLibs_optimum_is_reached_without_a_start(string name, double optimum)
    {
        Shared.Require();
        string study = scratch.Write("study.yaml", $"case: pglib:{name}");

        var result = await Study.Load(study).SolveAsync();

        Assert.Equal("optimal", result.Termination.Reason);
        Assert.Equal(optimum, result.Best.Objectives["cost"], 1e-4 * optimum);
        await Shared.AssertAcceptedAsync(study, result);
    }

    [Theory]
    [InlineData(700, "security: {branches: all}")]
    [InlineData(1000, Tiny.DemoControls + SomeOutages)]
    [InlineData(700, "objectives: [l-index]")]
    [InlineData(700, "objectives: [cost, loss]\nsearch: {archive: 8}\n" + SomeOutages)]
    [InlineData(700, "scenarios: {sample: {count: 20, keep: 2}}")]
    [InlineData(700, "edit: {generators: [{select: [2, 7, 9], valvePoint: {d: 90, e: 0.06}, zones: [[40, 60]]}]}")]
    public async Task Every_kind_of_study_is_solved(int buses, string more)
    {
        var study = Study.Parse($"case: demo:{buses}\n{more}");

        var result = await study.SolveAsync();

        Assert.Equal("feasible", result.Status);
        Assert.NotEqual("cut-short", result.Termination.Reason);
        if (study.Spec.Objectives.Length > 1)
            Assert.InRange(result.Front.Count, 6, 8);
        else
            Assert.InRange(Assert.NotNull(result.Termination.Residual), 0, 0.05);
        Assert.True(study.Check(scratch.Write("result.json", result.ToJson())).Feasible);
    }

    [Fact]
    public async Task The_answer_is_the_same_at_every_vector_width_and_through_checkpoints()
    {
        var problem = Study.Parse($"case: demo:700\n{SomeOutages}").Problem;
        var expected = await InProcessHost.SolveAsync(LocalEvaluator.For(problem, 128), CancellationToken.None);

        var local = LocalEvaluator.For(problem);
        var (result, checkpoint) = await OneEpochHost.RunAsync(local, from: null);
        while (result is null)
            (result, checkpoint) = await OneEpochHost.RunAsync(local, PlainData.Copy(checkpoint));

        Assert.NotEmpty(expected.Security.BindingOutages);
        Assert.Equal(Epochs.Timeless(expected), Epochs.Timeless(result));
    }
}
