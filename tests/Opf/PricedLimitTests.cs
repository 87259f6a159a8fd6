using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Opf;

/// <summary>Searches under <c>unsecurable: price</c>.</summary>
public sealed class PricedLimitTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_penalty_is_that_of_the_relaxed_limits_and_no_part_of_the_cost_without_outages()
    {
        var result = await SolveAsync(Priced("ratingScale: 0.6"));

        Assert.Equal(("feasible", false), (result.Status, result.Secure));
        Assert.Contains(result.Best.Relaxed, limit => limit.Outages.Count > 1);
        Assert.Equal(result.Best.Relaxed.Sum(limit => limit.Penalty), result.Best.Penalty);

        var plain = await SolveAsync("");
        Assert.Equal(plain.Best.Objectives["cost"], result.Security.ObjectivesWithoutOutages["cost"], 0.01);
    }

    /// <summary>
    /// Three lossless lines share 120 MW at one voltage. With the loss of line 2, whose reactance is twice the others',
    /// line 1 takes 60 MW. With that of line 3 it takes 80, which is 30 above its rating: 30,000 $/h, and not 40,000.
    /// </summary>
    [Fact]
    public async Task A_limit_pays_once_for_its_worst_outage()
    {
        const string ParallelLines = """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1 1; 2 2 120 0 0 0 1 1 0 230 1 1 1];
            mpc.gen = [1 0 0 99 -99 1 100 1 250 0; 2 0 0 99 -99 1 100 1 0 0];
            mpc.branch = [
              1 2 0 0.001 0 50 0 0 0 0 1 -360 360;
              1 2 0 0.002 0  0 0 0 0 0 1 -360 360;
              1 2 0 0.001 0  0 0 0 0 0 1 -360 360;
            ];
            mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 0 0];
            """;
        const string Security = "security: {branches: [2, 3], response: automatic, unsecurable: price}";

        var result = await Study.Load(Tiny.Study(scratch, Security, ParallelLines)).SolveAsync();

        var relaxed = Assert.Single(result.Best.Relaxed);
        var flows = relaxed.Outages.Select(after => (after.Branch, Math.Round(after.Value)));
        Assert.Equal([(2, 60), (3, 80)], flows.Order());
        Assert.Equal(30_000, relaxed.Penalty.Value, 0.1);
        Assert.Equal(1_200 + 30_000, Total(result), 0.1);
    }

    [Fact]
    public async Task A_study_that_can_be_secured_ends_secure_at_the_cost_that_hard_limits_give()
    {
        var priced = await SolveAsync(Priced("ratingScale: 1.15"));
        var hard = await SolveAsync(Priced("ratingScale: 1.15").Replace("price", "fail"));

        Assert.Equal((true, 0.0), (priced.Secure, priced.Best.Penalty));
        Assert.NotEmpty(hard.Security.BindingOutages);
        Assert.Equal(hard.Best.Objectives["cost"], priced.Best.Objectives["cost"], 1e-4 * hard.Best.Objectives["cost"]);
    }

    [Fact]
    public async Task An_outage_without_reserve_is_given_up_and_leaves_no_mark_on_the_prices()
    {
        const string SmallUnit = "\nedit: {generators: [{select: [2], pmax: 120}]}";
        var without = await SolveAsync(Priced("ratingScale: 1.15") + SmallUnit);

        var result = await SolveAsync(Priced("ratingScale: 1.15").Replace("[2]", "all") + SmallUnit);

        Assert.Equal(1, result.Contingencies.Excluded.Single().Generator);
        Assert.Equal(Total(without), Total(result), 1e-4 * Total(result));
        Assert.Equal(without.Best.Buses[2].Price.Value, result.Best.Buses[2].Price.Value, 0.5);
    }

    [Fact]
    public async Task A_lower_price_buys_less_security()
    {
        var dear = await SolveAsync(Priced("ratingScale: 1.15"));
        var cheap = await SolveAsync(Priced("ratingScale: 1.15, prices: {flow: 0.5}"));

        Assert.False(cheap.Secure);
        Assert.True(Total(cheap) < Total(dear));
    }

    [Fact]
    public async Task A_swarm_minimises_the_same_sum()
    {
        var best = await SolveAsync(Priced("ratingScale: 0.6"));
        var swarm = await SolveAsync(Priced("ratingScale: 0.6") + "\nsearch: {algorithm: de-rand, evaluations: 8000}");

        Assert.Equal(Total(best), Total(swarm), 0.005 * Total(best));
    }

    [Fact]
    public async Task A_nodal_price_is_what_more_load_adds_to_cost_and_penalty()
    {
        const double Step = 0.5;
        var result = await SolveAsync(Priced("ratingScale: 0.6"));
        string edit = $"\nedit: {{buses: [{{select: [7], pd: {110 + Step}}}]}}";
        var loaded = await SolveAsync(Priced("ratingScale: 0.6") + edit);

        double price = result.Best.Buses.Single(bus => bus.Bus == 7).Price.Value;
        Assert.Equal((Total(loaded) - Total(result)) / Step, price, 0.03 * price);
    }

    [Theory, FullSuite]
    [InlineData(3, "price")]
    [InlineData(8, "price")]
    [InlineData(11, "exclude")]
    public async Task The_second_implementation_accepts_results_on_random_networks(int seed, string unsecurable)
    {
        string yaml = Priced("contingencies: [{name: two, branches: [1, 2]}], ratingScale: 0.6");
        string study = Tiny.Study(scratch, yaml.Replace("price", unsecurable), RandomNetwork.Matlab(seed));

        var result = await Study.Load(study).SolveAsync();

        Assert.True(result.Best.Feasible);
        await Shared.AssertAcceptedAsync(study, result);
    }

    [Fact, FullSuite]
    public async Task IEEE_118_is_no_dearer_than_the_reference()
    {
        string study = Shared.Study("real-118");
        var reference = await Command.RunAsync(
            Shared.File("tools/check-result"), study, Shared.File("reference/secure/real-118.json"));
        double bound = JsonNode.Parse(reference.Output)["objectives"].AsObject().Sum(part => (double)part.Value);

        var result = await Study.Load(study).SolveAsync();

        Assert.Empty(result.Contingencies.Excluded);
        Assert.InRange(Total(result), 0.99 * bound, 1.001 * bound);
        await Shared.AssertAcceptedAsync(study, result);
    }

    private static string Priced(string more) =>
        $"security: {{branches: all, generators: [2], response: automatic, unsecurable: price, {more}}}";

    private static double Total(SolveResult result) => result.Best.Objectives["cost"] + result.Best.Penalty.Value;

    private Task<SolveResult> SolveAsync(string yaml) => Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();
}
