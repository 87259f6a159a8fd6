using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;

namespace OpfCluster.Tests.Opf;

public class SolveTests
{
    private const string EveryOutage = "security: {branches: all, generators: all}\n";
    private const string Secure = "case: demo:60\n" + Tiny.DemoControls + EveryOutage;
    private const string SmallSecure = "case: demo:14\n" + Tiny.DemoControls + EveryOutage;

    [Fact]
    public async Task The_demo_grid_is_secure_at_its_own_setting_and_not_at_its_cheapest()
    {
        using var scratch = new Scratch();
        var secure = Study.Parse("case: demo:300\n" + EveryOutage);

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
        var course = await AssertOneResultAsync(Secure + $"search: {{algorithm: {search}}}");

        Assert.NotEmpty(course.Checkpoints);
    }

    [Fact]
    public async Task A_front_is_the_same_through_checkpoints()
    {
        var course = await AssertOneResultAsync(SmallSecure + "objectives: [cost, loss]\nsearch: {archive: 6}");

        Assert.Equal(6, course.Result.Front.Count);
        Assert.Contains(SearchesOf(course), search => search.Gaps.Pending.Length > 0);
    }

    [Fact]
    public async Task Scenarios_are_the_same_through_checkpoints()
    {
        var course = await AssertOneResultAsync(
            SmallSecure + "scenarios: {sample: {count: 20, keep: 3, load: {mean: 0.8, sd: 0.1}}}");

        Assert.Equal(3, course.Result.Scenarios.Count);
        Assert.NotEmpty(course.Checkpoints);
    }

    [Fact]
    public async Task Hops_are_the_same_through_checkpoints()
    {
        var course = await AssertOneResultAsync(Secure + """
            search: {evaluations: 6000, seed: 2}
            edit: {generators: [{select: all, valvePoint: {d: 200, e: 0.2}}]}
            """);

        // A hop ends within its epoch, so checkpoints only see the list of them shrink.
        var searches = course.Checkpoints.Select(checkpoint => PlainData.Read<SearchRecord[]>(checkpoint.Searches)[0]);
        var hopsLeft = searches.Select(search => search.Auto.Optional.Count(trial => trial.Kind == "hop"));
        Assert.True(hopsLeft.Distinct().Count(count => count > 0) > 2);
    }

    [Fact]
    public async Task Waived_and_readmitted_outages_are_the_same_through_checkpoints()
    {
        var course = await AssertOneResultAsync(
            "case: demo:14\n" + Tiny.DemoControls
            + "security: {branches: all, generators: all, ratingScale: 0.5, unsecurable: exclude}");

        var waivedCounts = SearchesOf(course)
            .Select(search => search.Auto.WarmStart)
            .Where(start => start.IsFeasible)
            .Select(start => start.Waived.Length);
        int leftOut = course.Result.Contingencies.Excluded.Count(exclusion => exclusion.Reason == "unsecurable");
        Assert.InRange(leftOut, 1, waivedCounts.First() - 1);
        Assert.Contains(SearchesOf(course), search => search.Auto.Tried.Any(trial => trial.Kind == "readmit"));
    }

    [Fact]
    public async Task A_larger_budget_is_never_worse_and_none_is_passed()
    {
        double costBefore = double.MaxValue;
        foreach (int budget in new[] { 1, 100, 150, 200, 400, 1000, 10_000 })
        {
            var result = await Study.Parse(Secure + $"search: {{evaluations: {budget}}}").SolveAsync();

            Assert.True(result.Best.Feasible);
            Assert.InRange(result.Evaluations, 0, budget);
            Assert.InRange(Cost(result), 0, costBefore);
            costBefore = Cost(result);
        }
    }

    [Fact]
    public async Task A_shadow_price_is_what_relaxing_its_limit_gains()
    {
        const string Security = "security: {branches: all}\n";
        const double Relaxation = 0.01;
        var tight = await SolveTinyAsync(Security);
        var limit = tight.Best.Binding.First(binding => binding is { Kind: "flow", Outage: not null });
        string edit = $"edit: {{branches: [{{select: [{limit.Branch}], rateA: {limit.Limit + Relaxation}}}]}}";

        var loose = await SolveTinyAsync(Security + edit);
        var unsecured = await SolveTinyAsync("");

        var onThatBranch = tight.Best.Binding.Where(binding => binding.Branch == limit.Branch);
        double price = onThatBranch.Sum(binding => binding.ShadowPrice.Value);
        Assert.Equal((Cost(tight) - Cost(loose)) / Relaxation, price, 0.02 * price);
        Assert.Contains(limit.Outage, tight.Security.BindingOutages);
        Assert.Equal(Cost(unsecured), tight.Security.ObjectivesWithoutOutages["cost"], 1e-3);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("c-deepso, evaluations: 20000")]
    public async Task An_outage_that_no_setting_survives_is_excluded_and_the_rest_secured(string search)
    {
        // Without branch 4, all of bus 44's 40 MW must come over branch 3, now rated 35 MVA.
        using var scratch = new Scratch();
        var study = Study.Load(Tiny.Study(scratch, $$"""
            edit: {branches: [{select: [3], rateA: 35}]}
            security: {branches: [1, 3, 4], unsecurable: exclude}
            search: {algorithm: {{search}}}
            """));

        var result = await study.SolveAsync();

        var unlisted = result with { Contingencies = new Contingencies(Enforced: 3, Excluded: []) };
        Assert.True(study.Check(scratch.Write("result.json", result.ToJson())).Feasible);
        Assert.False(study.Check(scratch.Write("unlisted.json", unlisted.ToJson())).Feasible);
        Assert.Equal("feasible", result.Status);
        Assert.Equal(2, result.Contingencies.Enforced);
        Assert.Empty(result.Warnings);

        var excluded = Assert.Single(result.Contingencies.Excluded);
        Assert.Equal(4, excluded.Branch);
        Assert.Equal("unsecurable", excluded.Reason);
        Assert.Equal("flow", excluded.Violation.Kind);

        // Branch 5 is overloaded by more, but a dispatch could mend that. Only the gradient method can tell.
        Assert.Equal(search == "auto" ? 3 : 5, excluded.Violation.Branch);
    }

    [Fact]
    public async Task A_search_that_is_cut_short_does_not_pass_untried_outages_off_as_hopeless()
    {
        var result = await SolveTinyAsync("""
            security: {branches: all, ratingScale: 0.8, unsecurable: exclude}
            search: {evaluations: 1}
            """);

        Assert.Contains(result.Contingencies.Excluded, exclusion => exclusion.Reason == "unsecurable");
        Assert.Contains("may secure more", Assert.Single(result.Warnings));
    }

    [Theory]
    [InlineData("", "2 0 0 3 0.01 10 5 0 0 0;", "1 0 0 3 0 0 30 150 100 3000;", 30)]
    [InlineData(
        "edit: {generators: [{select: [2], pmin: 5, zones: [[5, 44]]}, {select: [1], pmax: 150}]}",
        "2 0 0 3 0.01 10 5;",
        "2 0 0 3 0.02 30 0;",
        44)]
    public async Task An_optimum_on_a_corner_is_met_exactly(
        string yaml, string firstCost, string secondCost, double output)
    {
        string withUnratedChord = Tiny.Case
            .Replace("2 0 0 3 0.01 10 5;", firstCost)
            .Replace("2 0 0 3 0.02 30 0;", secondCost)
            .Replace(" 80 0 0", " 0 0 0");

        var result = await SolveTinyAsync(yaml, withUnratedChord);

        Assert.True(result.Best.Feasible);
        Assert.Equal(output, result.Best.Generators[1].Pg, 1e-3);
    }

    [Fact]
    public async Task A_start_with_no_power_flow_is_worked_out_of()
    {
        // The line carries at most 250 MW. The load's own unit could serve it, but the case and an even split leave
        // that unit far too low.
        var result = await SolveTinyAsync("", """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.0 0.95; 2 2 900 0 0 0 1 1 0 230 1 1.0 0.95];
            mpc.gen = [1 0 0 90 -90 1 100 1 5000 0; 2 0 0 90 -90 1 100 1 900 0];
            mpc.branch = [1 2 0.01 0.4 0 150 0 0 0 0 1 0 0];
            mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
            """);

        Assert.True(result.Best.Feasible);
        Assert.Equal(1, result.Best.Branches[0].Loading.Value, 1e-5);
    }

    private static double Cost(SolveResult result) => result.Best.Objectives["cost"];

    private static async Task<SolveResult> SolveTinyAsync(string yaml, string matlab = Tiny.Case)
    {
        using var scratch = new Scratch();
        return await Study.Load(Tiny.Study(scratch, yaml, matlab)).SolveAsync();
    }

    /// <summary>Solves a study at two vector widths, and then through a checkpoint at every epoch.</summary>
    private static async Task<Epochs> AssertOneResultAsync(string yaml)
    {
        var problem = Study.Parse(yaml).Problem;
        var copiedProblem = new OpfProblem(PlainData.Copy(problem.Study));

        var narrow = await InProcessHost.SolveAsync(LocalEvaluator.For(problem, 128), CancellationToken.None);
        var wide = await InProcessHost.SolveAsync(LocalEvaluator.For(problem, 256), CancellationToken.None);
        var course = await Epochs.RunAsync(LocalEvaluator.For(copiedProblem));

        Assert.True(narrow.Best.Feasible);
        Assert.Equal(Epochs.Timeless(narrow), Epochs.Timeless(wide));
        Assert.Equal(Epochs.Timeless(narrow), Epochs.Timeless(course.Result));
        return course;
    }

    private static IEnumerable<SearchRecord> SearchesOf(Epochs course) =>
        course.Checkpoints.SelectMany(checkpoint => PlainData.Read<SearchRecord[]>(checkpoint.Searches));
}
