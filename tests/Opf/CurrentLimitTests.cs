namespace OpfCluster.Tests.Opf;

public sealed class CurrentLimitTests : IDisposable
{
    private const string Secure = "security: {branches: all}\n";
    private const string ByCurrent = Secure + "flowLimit: current\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Lines_carry_their_rated_current_and_transformers_their_rated_power()
    {
        var byPower = await SolveAsync(Secure);
        var byCurrent = await SolveAsync(ByCurrent);

        // Voltages are above 1 p.u., so the same current carries more power.
        Assert.True(byCurrent.Best.Feasible);
        Assert.True(byCurrent.Best.Objectives["cost"] < 0.99 * byPower.Best.Objectives["cost"]);

        var network = WithSetting(CaseReader.Parse(Tiny.Case), byCurrent.Best);
        double[] intact = Loadings(network);
        double[][] afterOutages = [.. network.Branches.Select((_, lost) => Loadings(Without(network, lost)))];
        Assert.Equal(1, afterOutages.Max(loadings => loadings.Max()), 1e-5);
        Assert.All(byCurrent.Best.Branches, (branch, row) =>
        {
            Assert.Equal(intact[row], branch.Loading.Value, 1e-7);
            Assert.Equal(afterOutages.Max(loadings => loadings[row]), branch.WorstLoading.Value, 1e-7);
        });
    }

    [Fact]
    public async Task A_currents_shadow_price_is_what_a_higher_rating_gains()
    {
        var tight = await SolveAsync(ByCurrent);
        var limit = tight.Best.Binding.First(binding => binding.Unit == "MVA at 1 p.u.");
        var loose = await SolveAsync(
            ByCurrent + $"edit: {{branches: [{{select: [{limit.Branch}], rateA: {limit.Limit + 0.01}}}]}}");

        double gain = (tight.Best.Objectives["cost"] - loose.Best.Objectives["cost"]) / 0.01;
        var onBranch = tight.Best.Binding.Where(binding => binding.Branch == limit.Branch);
        double price = onBranch.Sum(binding => binding.ShadowPrice.Value);
        Assert.Equal(gain, price, 0.02 * price);
    }

    [Fact]
    public void Another_word_is_refused_with_its_line()
    {
        var error = Assert.Throws<InputException>(() => Study.Load(Tiny.Study(scratch, "flowLimit: curent")));

        Assert.Matches("study.yaml:2: .*did you mean 'current'", error.Message);
    }

    private static Network WithSetting(Network network, Solution best)
    {
        var units = network.Generators.Zip(best.Generators, (unit, set) => unit with { Pg = set.Pg, Vg = set.Vg });
        return network with { Generators = [.. units] };
    }

    private static Network Without(Network network, int lost) => network with
    {
        Branches = [.. network.Branches.Select((branch, row) => branch with { InService = row != lost })],
    };

    /// <summary>From a plain power flow, which knows nothing of limits.</summary>
    private static double[] Loadings(Network network)
    {
        var flow = PowerFlow.Solve(network);
        var voltageAt = flow.Buses.ToDictionary(bus => bus.Bus, bus => bus.Vm);
        var loadings = new double[network.Branches.Count];
        foreach (var carried in flow.Branches)
        {
            var branch = network.Branches[carried.Row - 1];
            double atFrom = double.Hypot(carried.Pf, carried.Qf) / (branch.Ratio == 0 ? voltageAt[branch.From] : 1);
            double atTo = double.Hypot(carried.Pt, carried.Qt) / (branch.Ratio == 0 ? voltageAt[branch.To] : 1);
            loadings[carried.Row - 1] = Math.Max(atFrom, atTo) / branch.RateA;
        }
        return loadings;
    }

    private Task<SolveResult> SolveAsync(string yaml) => Study.Load(Tiny.Study(scratch, yaml)).SolveAsync();
}
