using OpfCluster.Grid.Cases.Matpower;

namespace OpfCluster.Tests.Opf;

/// <summary>Each quirk is the tiny case with some statements after it.</summary>
public sealed class AwkwardNetworkTests : IDisposable
{
    private const string IsolatedBus =
        "mpc.bus(5, :) = [60 4 99 9 0 0 1 0 0 230 1 1.1 0.9]; "
        + "mpc.gen(3, :) = [60 50 0 9 -9 1 100 1 99 0]; "
        + "mpc.gencost(3, :) = [2 0 0 3 0 1 0]; "
        + "mpc.branch(6, :) = [7 60 0.01 0.1 0 0 0 0 0 0 1 0 0];";

    /// <summary>Units of 80 MW at 50 $/MWh and 20 MW at 1 $/MWh feed 50 MW over a lossless line.</summary>
    private const string SecondIsland =
        "mpc.bus(5:6, :) = [1 3 0 0 0 0 1 1 30 0 1 1.1 0.9; 2 1 50 0 0 0 1 1 30 0 1 1.1 0.9]; "
        + "mpc.gen(3:4, :) = [1 0 0 50 -50 1 100 1 80 0; 1 0 0 50 -50 1 100 1 20 0]; "
        + "mpc.gencost(3:4, :) = [2 0 0 3 0 50 0; 2 0 0 3 0 1 0]; "
        + "mpc.branch(6, :) = [1 2 0 0.2 0 0 0 0 0 0 1 0 0];";

    private const string SecondUnit =
        "mpc.gen(3, :) = [20 0 0 10 -10 1.04 100 1 50 0]; "
        + "mpc.gencost(3, :) = [2 0 0 3 0 99 0];";

    private const string DispatchableLoad =
        "mpc.gen(3, :) = [44 -20 -5 0 -5 1 100 1 0 -20]; "
        + "mpc.gencost(3, :) = [2 0 0 3 0 100 0];";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData(IsolatedBus, "", "such as bus 60, is not served")]
    [InlineData(SecondIsland, "", null)]
    [InlineData("mpc.bus(:, 10) = 0;", "", null)]
    [InlineData("mpc.bus(:, 8) = 0;", "", null)]
    [InlineData("mpc.gencost = [];", "", null)]
    [InlineData("mpc.gencost(:, 8:12) = 0;", "", null)]
    [InlineData("mpc.bus(:, 14:17) = 7; mpc.gen(:, 22:25) = 7; mpc.branch(:, 14:21) = 7;", "", null)]
    [InlineData(
        "mpc.gen(2, 8) = 0;",
        "mpc.gen(2, :) = []; mpc.gencost(2, :) = []; mpc.bus(2, 2) = 1;",
        "such as bus 20, are taken as PQ")]
    [InlineData(
        "mpc.gen(1, 8) = 0;",
        "mpc.gen(1, :) = []; mpc.gencost(1, :) = []; mpc.bus(1:2, 2) = [1 3];",
        "bus 20, the first that can be, is the reference")]
    [InlineData(SecondUnit, "mpc.gen(2, 6) = 1.04;", "the last one's set-point holds")]
    [InlineData("mpc.bus(2, 2) = 1; mpc.gen(2, 3) = 15;", "mpc.bus(2, 2:4) = [1 -40 -10]; mpc.gen(2, 8) = 0;", null)]
    [InlineData(DispatchableLoad, "mpc.bus(4, 3:4) = [60 15];", null)]
    [InlineData("mpc.gencost(:, 4) = 2;", "", "as in row 1: they are not used")]
    [InlineData("mpc.branches(2, 11) = 0;", "", "'branches' is not read")]
    [InlineData("mpc.dcline = [10 7 1 10 9 0 0 1 1 0 99 -9 9 -9 9 1 0];", "", "DC lines carry no power")]
    public void Flow_treats_a_quirk_as_MATPOWER_does(string quirk, string plainTwin, string? warning)
    {
        var flow = Flow(quirk);
        var twin = Flow(plainTwin);

        Assert.True(flow.Converged);
        Assert.True(twin.Converged);
        foreach (var (expected, actual) in twin.Buses.Zip(flow.Buses))
            Assert.Equal(0, Math.Abs(expected.Vm - actual.Vm) + Math.Abs(expected.Va - actual.Va), 1e-9);

        if (warning is null)
            Assert.Empty(flow.Warnings);
        else
            Assert.Contains(flow.Warnings, said => said.Contains(warning));
    }

    [Fact]
    public async Task Each_island_has_its_own_reference_slack_and_dispatch()
    {
        // Across a lossless line, P = V·sin δ / X and V = cos δ.
        double delta = double.RadiansToDegrees(Math.Asin(0.2) / 2);
        var angles = Flow(SecondIsland).Buses.Skip(4).Select(bus => bus.Va);
        Assert.Equal([30, 30 - delta], angles, (a, b) => Math.Abs(a - b) < 1e-9);

        var both = await SolveAsync(SecondIsland, "security: {generators: [4]}");
        var alone = await SolveAsync("");
        Assert.Equal([30, 20], both.Best.Generators.Skip(2).Select(unit => Math.Round(unit.Pg, 4)));
        Assert.Equal(alone.Best.Objectives["cost"] + 30 * 50 + 20, both.Best.Objectives["cost"], 1e-2);
    }

    [Fact]
    public void Many_islands_without_a_reference_get_a_few_warnings()
    {
        var numbers = Enumerable.Range(1, 500);
        var buses = numbers.Select(bus => new Bus(bus, BusType.Generator) { Pd = bus });
        var generators = numbers.Select(bus => new Generator(bus));

        var flow = PowerFlow.Solve(new Network(100, [.. buses], [.. generators], []));

        Assert.Equal(numbers, flow.Generators.Select(unit => (int)Math.Round(unit.Pg)));
        Assert.Equal(10, flow.Warnings.Count);
        Assert.Equal("the same goes for 491 more islands", flow.Warnings[8]);
    }

    [Theory]
    [InlineData(IsolatedBus, "cost")]
    [InlineData(IsolatedBus, "loss")]
    [InlineData(IsolatedBus, "voltage-deviation")]
    [InlineData(IsolatedBus, "l-index")]
    [InlineData("mpc.bus(:, 10) = 0;", "cost")]
    [InlineData(SecondUnit, "cost")]
    [InlineData("mpc.branch(:, 12) = -60;", "cost")]
    public async Task A_quirk_that_plays_no_part_leaves_the_optimum(string quirk, string objective)
    {
        string yaml = $"objectives: [{objective}]";

        var plain = await SolveAsync("", yaml);
        var withQuirk = await SolveAsync(quirk, yaml);

        double optimum = plain.Best.Objectives[objective];
        Assert.Equal(optimum, withQuirk.Best.Objectives[objective], 1e-5 * (1 + optimum));
    }

    [Theory, FullSuite]
    [InlineData("mpc.branch(5, 12:13) = [-360 2];", 5, 2)]
    [InlineData("mpc.branch(5, 12:13) = [-Inf 2];", 5, 2)]
    [InlineData("mpc.branch(1, [1 2 12 13]) = [20 10 -1 360];", 1, -1)]
    [InlineData("mpc.branch(1, 12:13) = [-360 0];", 1, 0)]
    public async Task An_angle_limit_on_one_side_binds(string quirk, int branch, double degrees)
    {
        var result = await SolveAsync(quirk);

        var limit = Assert.Single(result.Best.Binding, binding => binding.Kind == "angle");
        Assert.Equal(branch, limit.Branch);
        Assert.Equal(degrees, limit.Value.Value, 1e-3);
        await AssertAcceptedAsync(result);
    }

    [Theory, FullSuite]
    [InlineData(100, -20)]
    [InlineData(1, 0)]
    public async Task A_dispatchable_load_is_served_if_it_pays(double bid, double output)
    {
        var result = await SolveAsync($"{DispatchableLoad} mpc.gencost(3, 6) = {bid};", "security: {generators: [3]}");

        Assert.Equal(output, result.Best.Generators[2].Pg, 1e-3);
        Assert.Empty(result.Warnings);
        await AssertAcceptedAsync(result);
    }

    [Theory, FullSuite]
    [InlineData("mpc.gen(1, 8) = 0; mpc.branch(:, 6) = 0;", "generator 2, the largest, is the slack")]
    [InlineData("mpc.gen(2, 8) = 0; mpc.branch(:, 6) = 0;", null)]
    [InlineData("mpc.bus(4, 3:4) = [-40 -10];", null)]
    [InlineData(SecondUnit, "as on bus 20, they share one set-point")]
    public async Task Solve_says_what_it_chose_or_left_out(string quirk, string? warning)
    {
        var result = await SolveAsync(quirk);

        AssertOnlyWarning(warning, result.Warnings);
        var unitsByBus = result.Best.Generators.GroupBy(unit => unit.Bus);
        Assert.All(unitsByBus, units => Assert.Single(units.DistinctBy(unit => unit.Vg)));
        await AssertAcceptedAsync(result);
    }

    [Theory]
    [InlineData(
        "mpc.gencost = [mpc.gencost; mpc.gencost(1, :)];", "", "If generators were deleted, delete their costs too")]
    [InlineData(
        "m = mpc; mpc = struct; mpc.baseMVA = 100; mpc.bus = m.bus; mpc.gen = m.gen; "
            + "mpc.branch = [m.branch(:, 1:11) ones(5, 6)];",
        "objectives: [loss]",
        "is taken as version 1")]
    [InlineData("mpc.gen(2, 6) = 230;", "", "set-points are in p.u., but generator 2 has 230")]
    [InlineData("mpc.branch(2, 6) = -50;", "", "a negative rating, as on branch 2")]
    [InlineData("mpc.branch(2, 12:13) = [0 30];", "", "an angle limit of 0 on one side only, as on branch 2")]
    [InlineData("mpc.gen(2, 9) = 40;", "controls: {generatorPower: false}", "as generator 2 does at 60 MW")]
    [InlineData(
        "mpc.gen(2, 9) = 40;",
        Tiny.Wind + "controls: {generatorPower: false}\nscenarios: {table: t.csv}",
        null)]
    [InlineData(
        "",
        "controls: {taps: [{branches: [4], min: 0.9, max: 1.1, step: 1.25}]}",
        "the tap of branch 4 (44-10) stays at 0.9 p.u.")]
    [InlineData(
        "",
        "controls: {shunts: [{buses: [7], min: 1, max: 5, step: 5}]}",
        "the shunt at bus 7 stays at 1 MVAr")]
    [InlineData("", "controls: {shunts: [{buses: [44], onOff: true}]}", "the shunt at bus 44 has a size of 0")]
    [InlineData("", "security: {ratingScale: 1.2}", "'security' names no outage")]
    [InlineData("mpc.branch(5, 11) = 0;", "security: {branches: [1, 5]}", "outage of branch 5 (10-7) is passed")]
    [InlineData("", "security: {branches: all, ratingScale: 130}", "130 times their own")]
    [InlineData("mpc.branch(:, 6) = 0;", "security: {branches: all}", "no branch has a rating")]
    [InlineData("", "scenarios: {table: t.csv}", "no unit has a 'wind' or 'solar' model")]
    [InlineData(
        "mpc.branch(5, 11) = 0;",
        "security: {branches: all}\ncontrols: {taps: [{branches: [4], min: 0.9, max: 1.1, step: 0.2}]}",
        null)]
    public void What_was_probably_not_meant_gets_one_warning(string quirk, string yaml, string? warning)
    {
        scratch.Write("t.csv", "load,windSpeed,probability\n1,9,1");

        var study = Study.Load(WriteStudy(quirk, yaml));

        AssertOnlyWarning(warning, study.Problem.Warnings);
    }

    [Fact]
    public async Task Without_costs_only_the_cost_objective_is_refused()
    {
        const string NoCosts = "mpc.gencost = [];";

        var error = await Assert.ThrowsAsync<InputException>(() => SolveAsync(NoCosts));
        Assert.Contains("generator 1 has none", error.Message);

        var leastLoss = await SolveAsync(NoCosts, "objectives: [loss]");
        Assert.Null(leastLoss.Best.Costs);
    }

    [Theory, FullSuite]
    [InlineData(
        "",
        "mpc.gen(3:4, 9) = 20;",
        "the load in the island of bus 1, 50 MW, is above the capacity of all running units, 40 MW")]
    [InlineData("scenarios: {table: t.csv}", "", "in scenario 2 the load in the island of bus 1, 125 MW, is above")]
    public async Task Load_above_capacity_and_what_is_not_modelled_are_said_first_and_kept(
        string yaml, string quirk, string shortfall)
    {
        scratch.Write("t.csv", "load,probability\n1,0.9\n2.5,0.1");
        string study = WriteStudy($"{SecondIsland}{quirk} mpc.A = 1;", yaml);

        var run = await Command.OpfAsync("solve", study, "--out", scratch.Folder);

        Assert.Equal(3, run.Code);
        Assert.StartsWith($"warning: {shortfall}", run.Error.Split('\n')[1]);
        string result = File.ReadAllText(scratch["result.json"]);
        string report = File.ReadAllText(scratch["report.html"]);
        Assert.All([run.Output, result, report], text =>
        {
            Assert.Contains(shortfall, text);
            Assert.Contains("interface limits are not modelled", text);
        });
    }

    private static PowerFlowResult Flow(string quirk) => PowerFlow.Solve(CaseReader.Parse($"{Tiny.Case}\n{quirk}"));

    /// <summary>Null expects no warning at all.</summary>
    private static void AssertOnlyWarning(string? expected, IEnumerable<string> warnings)
    {
        if (expected is null)
            Assert.Empty(warnings);
        else
            Assert.Contains(expected, Assert.Single(warnings));
    }

    private string WriteStudy(string quirk, string yaml) => Tiny.Study(scratch, yaml, $"{Tiny.Case}\n{quirk}");

    private async Task<SolveResult> SolveAsync(string quirk, string yaml = "")
    {
        var result = await Study.Load(WriteStudy(quirk, yaml)).SolveAsync();
        Assert.Equal("feasible", result.Status);
        return result;
    }

    /// <summary>
    /// Has the second implementation check the study just solved. It reads only plain matrices, so the case is first
    /// rewritten as those.
    /// </summary>
    private Task AssertAcceptedAsync(SolveResult result)
    {
        var network = CaseReader.Read(scratch["tiny.m"]);
        scratch.Write("tiny.m", CaseWriter.ToMatlab(network, "tiny", []));
        return Shared.AssertAcceptedAsync(scratch["study.yaml"], result);
    }
}
