using System.Text.Json.Nodes;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Jobs;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

/// <summary>Controls that act by themselves, on cases small enough to follow by hand, and in whole solves.</summary>
public sealed class RegulatorCaseTests : IDisposable
{
    private const string EveryOutage =
        "security: {branches: all, generators: all, response: automatic, unsecurable: price, maxLostLoad: 999";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Plants_that_hold_one_bus_share_by_RMPCT_until_one_is_at_its_limit()
    {
        var free = Flow(Feeder(units: [Plant(3, holds: 2, share: 25), Plant(4, holds: 2, share: 75)]));
        var limited = Flow(Feeder(units: [Plant(3, holds: 2, share: 25), Plant(4, holds: 2, share: 75, most: 20)]));

        Assert.Equal(1, free.Buses[1].Vm, 1e-9);
        Assert.Equal(3 * free.Generators[1].Qg, free.Generators[2].Qg, 1e-6);
        Assert.Equal(1, limited.Buses[1].Vm, 1e-9);
        Assert.Equal(20, limited.Generators[2].Qg, 1e-6);
    }

    [Theory]
    [InlineData(99, "whose regulated bus is missing", 1)]
    [InlineData(5, "that another regulator keeps from their regulated bus", 1.04)]
    public void A_plant_that_cannot_hold_its_bus_holds_its_own_and_says_so(int bus, string cause, double voltage)
    {
        var flow = Flow(Feeder(units: [Plant(3, holds: bus), Plant(4, holds: 2)]));

        Assert.Equal(voltage, flow.Buses[2].Vm, 1e-9);
        Assert.Contains(flow.Warnings, warning => warning.Contains(cause) && warning.Contains("at bus 3 holds bus 3"));
    }

    [Theory]
    [InlineData("automatic", 1, 5, 3)]
    [InlineData("automatic", 5, 3, 2)]
    [InlineData("slack", 1, 3, 5)]
    public void After_an_outage_a_plant_holds_its_bus_or_else_its_own(string response, int branch, int held, int free)
    {
        var (before, after) = Outage(Feeder(units: [Plant(3, holds: 5)]), $"branches: [{branch}]", response);

        Assert.Equal(before[held], after[held], 1e-7);
        Assert.NotEqual(before[free], after[free], 1e-3);
    }

    [Theory]
    [InlineData("2, 2, 0, 1, 1, 1, 0, 100, '', 10, 1, 200", "")]
    [InlineData("3, 2, 0, 1, 1, 1, 2, 100, '', 10, 1, 200", "")]
    [InlineData("", "'STATCOM', 2, 0, 1, 0, 0, 0.99, 200")]
    public void A_compensator_holds_its_bus_at_its_intact_voltage(string shunt, string facts)
    {
        var (before, after) = Outage(Feeder(shunt: shunt, facts: facts), "branches: [1]");
        var (_, idle) = Outage(Feeder(shunt: shunt, facts: facts), "branches: [1]", response: "slack");

        Assert.Equal(facts == "" ? before[2] : 0.99, after[2], 1e-7);
        Assert.True(idle[2] < before[2] - 0.03);
    }

    [Fact]
    public void A_compensator_at_its_end_is_a_fixed_shunt_and_one_that_is_lost_gives_nothing()
    {
        const string Compensator = "2, 2, 0, 1, 1, 1, 0, 100, '', 10, 1, 25";
        const string Locked = "2, 0, 0, 1, 1, 1, 0, 100, '', 25, 1, 25";
        scratch.Write("lost.con", "CONTINGENCY X\nREMOVE SWSHUNT FROM BUS 2\nEND\nEND\n");

        var (_, atEnd) = Outage(Feeder(shunt: Compensator), "branches: [1]");
        var (_, lost) = Outage(Feeder(shunt: Compensator), "file: lost.con");

        Assert.Equal(Outage(Feeder(shunt: Locked), "branches: [1]").After[2], atEnd[2], 1e-7);
        Assert.Equal(Flow(Feeder()).Buses[1].Vm, lost[2], 1e-7);
    }

    [Theory]
    [InlineData("automatic")]
    [InlineData("slack")]
    public void A_STATCOM_that_is_blocked_gives_nothing_and_a_lost_shunt_does_not_take_it(string response)
    {
        const string Statcom = "'S', 2, 0, 1, 0, 0, 1.05, 20", Shunt = "2, 0, 0, 1, 1, 1, 0, 100, '', 10";
        scratch.Write("statcom.con", "CONTINGENCY X\nBLOCK FACTS S\nEND\nEND\n");
        scratch.Write("shunt.con", "CONTINGENCY X\nREMOVE SWSHUNT FROM BUS 2\nEND\nEND\n");

        var (_, blocked) = Outage(Feeder(shunt: Shunt, facts: Statcom), "file: statcom.con", response);
        var (_, lost) = Outage(Feeder(shunt: Shunt, facts: Statcom), "file: shunt.con", response);

        Assert.Equal(Flow(Feeder(shunt: Shunt)).Buses[1].Vm, blocked[2], 1e-7);
        Assert.Equal(Flow(Feeder(facts: Statcom)).Buses[1].Vm, lost[2], 1e-5);
    }

    [Fact]
    public async Task One_outage_in_full_says_what_has_moved()
    {
        string compensator = "2, 2, 0, 1, 1, 1, 0, 100, '', 0, 1, 20";
        scratch.Write("feeder.raw", Feeder(shunt: compensator, tap: "1, 5, 1.1, 0.9, 1.01, 0.99"));
        string security = "security: {branches: [1], response: automatic, regulate: [taps]}";
        string study = scratch.Write("study.yaml", $"case: feeder.raw\n{security}");

        var run = await Command.OpfAsync("check", study, "--outage", "branch 1");

        Assert.Matches(@"Compensators have added \+1\d\.\d\d MVAr at bus 2\n", run.Output);
        Assert.Contains("The tap of branch 5 has stepped from 1 to 0.9", run.Output);
    }

    [Fact]
    public void Taps_and_shunts_step_only_on_request_and_the_line_on_limits_says_which()
    {
        string raw = Feeder(shunt: "2, 1, 0, 1, 1.05, 0.95, 0, , , 0, 8, 10", tap: "1, 5, 1.15, 0.85, 1.01, 0.99");

        var (_, still) = Outage(raw, "branches: [1]");
        var (_, byTaps) = Outage(raw, "branches: [1], regulate: [taps]");
        string limits = Checked.Of(scratch["study.yaml"], everyOutage: false).Check.Contingencies.Limits;
        var (_, byBoth) = Outage(raw, "branches: [1], regulate: [taps, shunts]");

        Assert.True(still[2] < 0.95 && still[5] < 0.99 && byTaps[2] < 0.95);
        Assert.InRange(byTaps[5], 0.99, 1.001);
        Assert.InRange(byBoth[2], 0.95, 0.97);
        Assert.InRange(byBoth[5], 0.99, 1.001);
        Assert.EndsWith("regulating: tap changers (1); standing still: stepped shunts (1)", limits);
    }

    [Fact]
    public void A_step_that_is_wider_than_its_band_does_not_hunt()
    {
        string raw = Feeder(shunt: "2, 1, 0, 1, 0.981, 0.98, 0, 100, '', 0, 3, 60");

        var flow = PowerFlow.Solve(Read(raw), holdsReactiveLimits: true, hasDcLines: true, SteppedKinds.Shunts);

        Assert.Equal(new ShuntStep(2, 0, 60), Assert.Single(flow.Shunts));
        Assert.True(flow.Buses[1].Vm > 0.981);
    }

    [Theory]
    [InlineData(3, "}")]
    [InlineData(5, "}")]
    [InlineData(9, ", ratingScale: 0.8}")]
    [InlineData(10, ", regulate: [taps, shunts]}")]
    [InlineData(14, ", ratingScale: 0.6, corrective: {setPoints: true}}")]
    public async Task A_solve_is_found_again_from_its_result_and_from_its_solved_case(int seed, string more)
    {
        scratch.Write("random.raw", RandomRaw.Case(seed));
        string controls = "objectives: loss\ncontrols: {taps: from-case, shunts: from-case}";
        var study = Study.Load(scratch.Write("study.yaml", $"case: random.raw\n{controls}\n{EveryOutage}{more}"));

        var result = await study.SolveAsync(cancellation: TestContext.Current.CancellationToken);

        Assert.True(result.Best.Feasible);
        Assert.Contains(result.Best.Generators, unit => unit.Vs is not null);
        var again = study.Check(scratch.Write("result.json", result.ToJson()));
        Assert.Equal(result.Best.Penalty.Value, again.Penalty.Value, 1e-4);
        Assert.Equal(result.Best.Objectives["loss"], again.Objectives["loss"], 1e-6);

        File.WriteAllBytes(scratch["solved.raw"], SolvedCase.ToFile(study.Spec, result));
        var flow = PowerFlow.Solve(CaseReader.Read(scratch["solved.raw"]));
        Assert.All(flow.Buses.Zip(result.Best.Buses), bus => Assert.Equal(bus.Second.Vm, bus.First.Vm, 1e-6));
    }

    [Fact]
    public async Task A_result_without_set_points_of_other_buses_takes_them_from_its_voltages()
    {
        scratch.Write("feeder.raw", Feeder(units: [Plant(3, holds: 2)]));
        var study = Study.Load(scratch.Write("study.yaml", "case: feeder.raw"));
        var result = await study.SolveAsync(cancellation: TestContext.Current.CancellationToken);
        var written = JsonNode.Parse(result.ToJson());
        Assert.True(written["best"]["generators"][1].AsObject().Remove("vs"));

        var again = study.Check(scratch.Write("result.json", written.ToJsonString()));

        Assert.Equal(2, again.Generators[1].RegulatedBus);
        Assert.Equal(result.Best.Buses[2].Vm, again.Generators[1].Vg, 1e-8);
    }

    [Fact]
    public void Every_regulator_reaches_a_silo()
    {
        scratch.Write("random.raw", RandomRaw.Case(seed: 4));
        string yaml = $"case: random.raw\n{EveryOutage}, regulate: [taps, shunts]}}";
        var study = Study.Load(scratch.Write("study.yaml", yaml));

        var sent = new Study(PlainData.Copy(study.Spec));

        Assert.NotEmpty(sent.Problem.Model.SteppedDevices);
        Assert.Contains(sent.Network.Buses, bus => bus.Statcom is { ConstantPower: not 0 });
        Assert.Equal(study.Check().Outages, sent.Check().Outages);
    }

    private static string Plant(int bus, int holds, double share = 100, double most = 200) =>
        $"{bus}, '1', 10, 0, {most}, -200, 1.0, {holds}, 100, 0, 1, 0, 0, 1, 1, {share}, 100, 0";

    /// <summary>
    /// A source at bus 1 feeds a load at bus 2 by branches 1 and 2. Buses 3 and 4 hang on that by branches 3 and 4, and
    /// a further load at bus 5 by a transformer, which is branch 5.
    /// </summary>
    private static string Feeder(string[] units = null, string shunt = "", string facts = "", string tap = "0")
    {
        string[] sections =
        [
            "1, '', 230, 3\n2, '', 230, 1\n3, '', 20, 2, 1, 1, 1, 1.04\n4, '', 20, 2\n5, '', 69, 1",
            "2, '1', 1, 1, 1, 100, 50\n5, '1', 1, 1, 1, 20, 10",
            "",
            string.Join('\n', ["1, '1', 100, 0, 400, -400, 1.03, 0, 500, , , , , , , , 500, 0", .. units ?? []]),
            "1, 2, '1', 0.01, 0.16\n1, 2, '2', 0.01, 0.16\n3, 2, '1', 0, 0.1\n4, 2, '1', 0, 0.2",
            $"2, 5, 0, '1'\n0, 0.08, 100\n1, 0, 0, 0, 0, 0, {tap}\n1, 0",
            .. Enumerable.Repeat("", 9),
            facts,
            shunt,
        ];
        var ended = sections.Select(rows => rows == "" ? "0\n" : $"{rows}\n0\n");
        return "0, 100, 33, 0, 0, 60\n\n\n" + string.Concat(ended);
    }

    private Network Read(string raw) => CaseReader.Read(scratch.Write("feeder.raw", raw));

    private PowerFlowResult Flow(string raw) => PowerFlow.Solve(Read(raw));

    /// <summary>The voltages by bus, around the one outage of some keys of <c>security</c>.</summary>
    private (Dictionary<int, double> Before, Dictionary<int, double> After) Outage(
        string raw, string keys, string response = "automatic")
    {
        scratch.Write("feeder.raw", raw);
        string yaml = $"case: feeder.raw\nsecurity: {{{keys}, response: {response}}}";
        var study = Study.Load(scratch.Write("study.yaml", yaml));
        var (evaluator, certifier) = study.Given(null, null);
        var after = evaluator.Use(new OutageView(certifier, place: 0));
        return (
            study.Check().Buses.ToDictionary(bus => bus.Bus, bus => bus.Vm),
            after.Buses.ToDictionary(bus => bus.Bus, bus => bus.Vm));
    }
}
