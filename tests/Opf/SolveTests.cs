using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Tests.Opf;

public class SolveTests
{
    private const string Secure = "case: demo:60\n" + Tiny.DemoControls + "security: {branches: all, generators: all}\n";

    [Fact]
    public async Task The_demo_grid_is_secure_at_its_own_setting_and_not_at_its_cheapest()
    {
        using var scratch = new Scratch();
        var secure = Study.Parse("case: demo:300\nsecurity: {branches: all, generators: all}");
        var cheapest = await Study.Load("demo:300").SolveAsync();
        Assert.True(secure.Check().Feasible);
        Assert.True(cheapest.Best.Feasible);
        Assert.False(secure.Check(scratch.Write("cheapest.json", cheapest.ToJson())).Feasible);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("hc-deepso, evaluations: 8000")]
    public async Task The_result_is_the_same_at_every_vector_width_and_through_checkpoints(string search)
    {
        var problem = Study.Parse(Secure + $"search: {{algorithm: {search}}}").Problem;
        var expected = await Study.SolveAsync(LocalEvaluator.For(problem, 128), default);
        Assert.True(expected.Best.Feasible);
        Assert.Equal(Timeless(expected), Timeless(await Study.SolveAsync(LocalEvaluator.For(problem, 256), default)));

        // Everything that would cross the wire or be stored is written out and read back at every epoch.
        var workshop = LocalEvaluator.For(new(Copy(problem.Study)));
        var job = new Job(workshop);
        IslandState[] islands = [.. Enumerable.Range(0, job.IslandCount).Select(_ => new IslandState())];
        while (!job.IsDone)
        {
            await job.RunEpochAsync(async (island, order) => Copy(await islands[island].AdvanceAsync(Copy(order), workshop, new Wire(workshop), default)),
                new Wire(workshop), 0);
            (job, islands) = (new Job(workshop, Copy(job.Searches)), Copy(islands));
        }
        Assert.Equal(Timeless(expected), Timeless(Copy(job.Finish(0, false))));
    }

    [Fact]
    public async Task A_larger_budget_is_never_worse_and_none_is_passed()
    {
        double before = double.MaxValue;
        foreach (int budget in new[] { 1, 100, 150, 200, 400, 1000, 10_000 })
        {
            var result = await Study.Parse(Secure + $"search: {{evaluations: {budget}}}").SolveAsync();
            Assert.True(result.Best.Feasible);
            Assert.InRange(result.Evaluations, 0, budget);
            Assert.InRange(result.Best.Objectives["cost"], 0, before);
            before = result.Best.Objectives["cost"];
        }
    }

    [Fact]
    public async Task A_shadow_price_is_what_relaxing_its_limit_gains()
    {
        using var scratch = new Scratch();
        var tight = await Study.Load(Tiny.Study(scratch, "security: {branches: all}")).SolveAsync();
        var limit = tight.Best.Binding.First(binding => binding is { Kind: "flow", Outage: not null });
        var loose = await Study.Load(Tiny.Study(scratch,
            $"security: {{branches: all}}\nedit: {{branches: [{{select: [{limit.Branch}], rateA: {limit.Limit + 0.01}}}]}}")).SolveAsync();
        double price = tight.Best.Binding.Where(binding => binding.Branch == limit.Branch).Sum(binding => binding.ShadowPrice.Value);
        Assert.Equal((tight.Best.Objectives["cost"] - loose.Best.Objectives["cost"]) / 0.01, price, 0.02 * price);
        Assert.Contains(limit.Outage, tight.Security.BindingOutages);
        Assert.Equal((await Study.Load(Tiny.Study(scratch)).SolveAsync()).Best.Objectives["cost"], tight.Security.ObjectivesWithoutOutages["cost"], 1e-3);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("c-deepso, evaluations: 20000")]
    public async Task An_outage_that_no_setting_survives_is_excluded_and_the_rest_secured(string search)
    {
        // Without branch 4, all of bus 44's 40 MW must come over branch 3, now rated 35 MVA.
        using var scratch = new Scratch();
        var study = Study.Load(Tiny.Study(scratch,
            $"edit: {{branches: [{{select: [3], rateA: 35}}]}}\nsecurity: {{branches: [1, 3, 4], unsecurable: exclude}}\nsearch: {{algorithm: {search}}}"));
        var result = await study.SolveAsync();
        Assert.True(study.Check(scratch.Write("result.json", result.ToJson())).Feasible);
        Assert.False(study.Check(scratch.Write("unlisted.json", (result with { Contingencies = new(3, []) }).ToJson())).Feasible);
        Assert.Equal(("feasible", 2, 0), (result.Status, result.Contingencies.Enforced, result.Warnings.Count));
        var excluded = Assert.Single(result.Contingencies.Excluded);
        Assert.Equal((4, "unsecurable", "flow"), (excluded.Branch, excluded.Reason, excluded.Violation.Kind));
        // Branch 5 is overloaded by more, but a dispatch could mend that. Only the gradient method can tell.
        Assert.Equal(search == "auto" ? 3 : 5, excluded.Violation.Branch);
    }

    [Fact]
    public async Task A_search_that_is_cut_short_does_not_pass_untried_outages_off_as_hopeless()
    {
        using var scratch = new Scratch();
        var result = await Study.Load(Tiny.Study(scratch, "security: {branches: all, ratingScale: 0.8, unsecurable: exclude}\nsearch: {evaluations: 1}"))
            .SolveAsync();
        Assert.Contains(result.Contingencies.Excluded, exclusion => exclusion.Reason == "unsecurable");
        Assert.Contains("may secure more", Assert.Single(result.Warnings));
    }

    [Theory]
    [InlineData("", "2 0 0 3 0.01 10 5 0 0 0;", "1 0 0 3 0 0 30 150 100 3000;", 30)]
    [InlineData("edit: {generators: [{select: [2], pmin: 5, zones: [[5, 44]]}, {select: [1], pmax: 150}]}", "2 0 0 3 0.01 10 5;", "2 0 0 3 0.02 30 0;", 44)]
    public async Task An_optimum_on_a_corner_is_met_exactly(string yaml, string first, string second, double output)
    {
        using var scratch = new Scratch();
        var result = await Study.Load(Tiny.Study(scratch, yaml,
            Tiny.Case.Replace("2 0 0 3 0.01 10 5;", first).Replace("2 0 0 3 0.02 30 0;", second).Replace(" 80 0 0", " 0 0 0"))).SolveAsync();
        Assert.True(result.Best.Feasible);
        Assert.Equal(output, result.Best.Generators[1].Pg, 1e-3);
    }

    [Fact]
    public async Task A_start_with_no_power_flow_is_worked_out_of()
    {
        // The line carries at most 250 MW; the load's own unit could serve it, but the case and an even split leave it far too low.
        using var scratch = new Scratch();
        var result = await Study.Load(Tiny.Study(scratch, "", """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.0 0.95; 2 2 900 0 0 0 1 1 0 230 1 1.0 0.95];
            mpc.gen = [1 0 0 90 -90 1 100 1 5000 0; 2 0 0 90 -90 1 100 1 900 0];
            mpc.branch = [1 2 0.01 0.4 0 150 0 0 0 0 1 0 0];
            mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
            """)).SolveAsync();
        Assert.True(result.Best.Feasible);
        Assert.Equal(1, result.Best.Branches[0].Loading.Value, 1e-5);
    }

    private static T Copy<T>(T value) => PlainData.Read<T>(PlainData.Write(value));

    private static string Timeless(SolveResult result) => (result with { Seconds = 0 }).ToJson();

    private sealed class Wire(LocalEvaluator workshop) : IEvaluator
    {
        public Task<Outcome> RunAsync(Work work) => Task.FromResult(Copy(workshop.Run(Copy(work))));
    }
}
