using OpfCluster.Opf.Evaluation;
using OpfCluster.Search;

namespace OpfCluster.Tests.Opf;

/// <summary><c>search.refine</c>: what the local solver does for a population method.</summary>
public sealed class RefineTests : IDisposable
{
    /// <summary>The case's own setting overloads some branches.</summary>
    private const string Secure =
        "case: demo:20\n" + Tiny.DemoControls + "security: {branches: all, ratingScale: 0.75}\n";

    /// <summary>Too few random settings to meet a feasible one.</summary>
    private const string Hopeless = "algorithm: hc-deepso, start: random, evaluations: 60";

    private readonly Scratch scratch = new();

    public static TheoryData<string> ForOneObjective =>
        [.. Algorithm.All.Where(algorithm => algorithm.Takes(1)).Select(algorithm => algorithm.Name)];

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task A_search_that_finds_nothing_feasible_is_repaired_and_says_so()
    {
        var pure = await SolveAsync(Hopeless + ", refine: off");

        var repaired = await SolveAsync(Hopeless);

        Assert.True(pure is { Status: "infeasible", Repair: null });
        Assert.True(repaired is { Status: "feasible", Secure: true, Evaluations: 60, Settings.Refine: "repair" });
        Assert.Contains("hc-deepso found nothing feasible by itself", VerdictWords.Repaired(repaired));
        var optimum = await SolveAsync("algorithm: auto");
        Assert.Equal(Movement(pure.Best, repaired.Best), repaired.Repair.Movement, 1e-3);
        Assert.True(repaired.Repair.Movement < 0.9 * Movement(pure.Best, optimum.Best));
    }

    [Fact]
    public async Task One_that_finds_something_is_left_as_it_is()
    {
        const string search = "algorithm: de-best, evaluations: 6000, islands: 1, population: 20";
        var pure = await SolveAsync(search + ", refine: off");

        var result = await SolveAsync(search);

        Assert.Equal("feasible", pure.Status);
        var asPure = result with { Settings = pure.Settings, Study = pure.Study };
        Assert.Equal(Epochs.Timeless(pure), Epochs.Timeless(asPure));
    }

    [Theory, MemberData(nameof(ForOneObjective))]
    public async Task Memetic_islands_reach_the_optimum_within_their_budget(string algorithm)
    {
        string yaml = "security: {branches: [1, 3, 4]}\n";
        var optimum = await Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();
        yaml += $"search: {{algorithm: {algorithm}, refine: islands, islands: 2, population: 8, evaluations: 900}}";

        var result = await Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();

        Assert.Equal(optimum.Best.Objectives["cost"], result.Best.Objectives["cost"], 0.01);
        Assert.Equal(900, result.Evaluations);
    }

    [Fact]
    public async Task With_no_budget_they_end_by_themselves_and_give_prices()
    {
        var result = await SolveAsync("algorithm: hc-deepso, refine: islands, islands: 2");

        Assert.Equal("optimal", result.Termination.Reason);
        Assert.True(result.Evaluations < result.Settings.Evaluations / 2);
        Assert.All(result.Best.Buses, bus => Assert.NotNull(bus.Price));
    }

    [Fact]
    public async Task They_improve_a_front_too()
    {
        var pure = await SolveFrontAsync("off");

        var refined = await SolveFrontAsync("islands");

        Assert.True(CountOutdone(pure, by: refined) > 2 * CountOutdone(refined, by: pure));

        static int CountOutdone(SolveResult result, SolveResult by) => result.Front.Count(point => by.Front.Any(
            other => other.Objectives.All(objective => objective.Value < point.Objectives[objective.Key])));

        static Task<SolveResult> SolveFrontAsync(string refine) => Study.Parse(
            "case: demo:20\nobjectives: [cost, loss]\n"
            + $"search: {{algorithm: nsga2, refine: {refine}, population: 8, evaluations: 2000}}").SolveAsync();
    }

    [Theory]
    [InlineData(Hopeless)]
    [InlineData("algorithm: hc-deepso, refine: islands, islands: 2")]
    public async Task A_job_that_is_stored_at_every_epoch_ends_on_the_same_result(string search)
    {
        var study = Study.Parse(Secure + $"search: {{{search}}}");

        var stored = await Epochs.RunAsync(LocalEvaluator.For(study.Problem));

        Assert.NotEmpty(stored.Checkpoints);
        Assert.Equal(Epochs.Timeless(await study.SolveAsync()), Epochs.Timeless(stored.Result));
    }

    [Fact]
    public async Task An_experiment_is_on_the_pure_method_unless_it_asks()
    {
        string study = scratch.Write("s.yaml", Secure + $"search: {{{Hopeless}}}");

        var run = await Command.OpfAsync(
            "compare", study, "--algorithms", "pso,pso:refine=repair", "--runs", "2", "--json", "--out", scratch["o"]);

        var feasibleRuns = run.Json["algorithms"].AsArray()
            .ToDictionary(figures => (string)figures["name"], figures => figures["values"].AsArray().Count);
        Assert.Equal((0, 2), (feasibleRuns["pso"], feasibleRuns["pso:refine=repair"]));
    }

    private static Task<SolveResult> SolveAsync(string search) =>
        Study.Parse(Secure + $"search: {{{search}}}").SolveAsync();

    /// <summary>Over the controls, of which the slack's output is none.</summary>
    private static double Movement(Solution from, Solution to)
    {
        var units = from.Generators.Zip(to.Generators).ToArray();
        int slack = Study.Parse(Secure).Problem.Model.Roles.Slacks[0] + 1;
        return units.Where(unit => unit.First.Row != slack).Sum(unit => Math.Abs(unit.First.Pg - unit.Second.Pg))
            + 100 * units.Sum(unit => Math.Abs(unit.First.Vg - unit.Second.Vg))
            + 100 * from.Taps.Zip(to.Taps).Sum(tap => Math.Abs(tap.First.Ratio - tap.Second.Ratio))
            + 0.1 * from.Shunts.Zip(to.Shunts).Sum(shunt => Math.Abs(shunt.First.Mvar - shunt.Second.Mvar));
    }
}
