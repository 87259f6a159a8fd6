using OpfCluster.Grid.Cases.Matpower;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Tests.Opf;

/// <summary>DC lines, reactive costs, capability curves, dispatchable loads, phase shifters, and odd inputs.</summary>
public sealed class WholeModelTests : IDisposable
{
    private const string DcLine = "\nmpc.dcline = [10 7 1 10 0 0 0 1.03 1 0 40 -10 10 -10 10 1 0.01];";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory, FullSuite]
    [InlineData("matpower:case30Q", 623.00614)]
    [InlineData("matpower:t_auction_case", -245.20788)]
    [InlineData("matpower:t_case9_opfv2", 6621.7376)]
    [InlineData("matpower:t_case9_dcline", 6518.8943)]
    [InlineData("matpower:case_RTS_GMLC", 231_530.85)]
    [InlineData("shift150_feeder.m", 100.7231)]
    [InlineData("switch_1e9.m", 100.4074)]
    [InlineData("empty_bus.m", 3138.669)]
    [InlineData("pwl_repeated_point.m", 2947.252)]
    [InlineData("nan_unused.m", 3138.669)]
    [InlineData("dc_fed_bus.m", 3458.122)]
    [InlineData("shed_power_factor.m", -4126.022)]
    public async Task The_optimum_is_MATPOWERs_and_holds_when_checked_and_handed_over(string name, double optimum)
    {
        string odd = Shared.File("cases/odd");
        var study = Study.Load(name.EndsWith(".m", StringComparison.Ordinal) ? Path.Combine(odd, name) : name);

        var result = await SolveAsync(study);
        var again = study.Check(scratch.Write("result.json", result.ToJson()));
        File.WriteAllBytes(scratch["solved.m"], SolvedCase.ToFile(study.Spec, result));
        var handedOver = Study.Load(scratch["solved.m"]).Check();

        Assert.All([result.Best, again, handedOver], solution =>
        {
            Assert.Empty(solution.Violations);
            Assert.Equal(optimum, solution.Objectives["cost"], 1e-5 * Math.Abs(optimum));
            Assert.Equal(solution.Objectives["cost"], solution.Costs.Values.Sum(), 1e-6);
        });
    }

    [Theory, FullSuite]
    [InlineData("t_case9_dcline")]
    [InlineData("case_RTS_GMLC")]
    public async Task A_flow_with_DC_lines_is_MATPOWERs(string name)
    {
        double[][] reference = Shared.Table($"reference/flows-dc/{name}.csv");

        var flow = await Command.OpfAsync("flow", $"matpower:{name}", "--dc-lines", "--json");

        Assert.Equal(reference.Length, flow.Json["buses"].AsArray().Count);
        foreach (var (row, bus) in reference.Zip(flow.Json["buses"].AsArray()))
        {
            Assert.Equal(row[1], (double)bus["vm"], 1e-6);
            Assert.Equal(row[2], (double)bus["va"], 1e-4);
        }
    }

    [Fact, FullSuite]
    public async Task A_limited_unit_beside_an_unlimited_one_stays_within_its_limits()
    {
        var study = Study.Load(Shared.File("cases/odd/q_share_inf.m"));
        var limited = study.Network.Generators.Index().Single(unit => unit.Item.Qmax == 5);

        var atBus = (await SolveAsync(study)).Best.Generators.Where(unit => unit.Bus == limited.Item.Bus).ToList();

        Assert.InRange(atBus.Single(unit => unit.Row == limited.Index + 1).Qg, -5, 5);
        Assert.Equal(101.42, atBus.Sum(unit => unit.Qg), 0.01);
    }

    [Theory, FullSuite]
    [InlineData(45)]
    [InlineData(150)]
    [InlineData(-180)]
    public void A_feeders_phase_shift_turns_its_angles_and_nothing_else(double degrees)
    {
        var network = CaseReader.Read(Shared.File("cases/odd/shift150_feeder.m"));

        Assert.Equal(LossAt(0), LossAt(degrees), 1e-6);
        Assert.True(LossAt(0) > 0);

        double LossAt(double shift) => PowerFlow.Solve(network with
        {
            Branches = [.. network.Branches.Select(
                branch => branch.Shift == 0 ? branch : branch with { Shift = shift })],
        }).Loss;
    }

    [Fact, FullSuite]
    public void A_tiny_impedance_is_a_closed_switch()
    {
        Shared.Require();
        Assert.True(PowerFlow.Solve(CaseReader.Read("matpower:case16am")).Converged);
    }

    [Fact]
    public void A_failed_flow_names_the_place_and_the_load_that_it_could_carry()
    {
        var flow = PowerFlow.Solve(CaseReader.Read(scratch.Write("a.m", Tiny.Case.Replace("110 30", "2000 600"))));

        Assert.Matches("up to about \\d+% .* bus 7", flow.Cause);
    }

    [Fact, FullSuite]
    public async Task A_slack_without_a_range_is_named_with_the_cure()
    {
        var run =
            await Command.OpfAsync("solve", Shared.File("cases/odd/condenser_slack.yaml"), "--out", scratch["out"]);

        Assert.Matches("the slack, generator 1, has no range.*response: automatic", run.Output);
        Assert.DoesNotContain("except:", run.Output);
    }

    [Theory]
    [InlineData("security: {branches: all, generators: all, response: automatic, unsecurable: price}")]
    [InlineData("security: {branches: all, ratingScale: 1.2, limits: [voltage, flow, active]}")]
    [InlineData("security: {contingencies: [{name: pole, dcLines: [1]}]}")]
    public async Task A_DC_line_relieves_a_network_under_outages(string security)
    {
        var without =
            await SolveAsync(Study.Load(Tiny.Study(scratch, security, Tiny.Case + DcLine.Replace("0 40", "0 0"))));
        var with = await SolveAsync(Study.Load(Tiny.Study(scratch, security, Tiny.Case + DcLine)));

        var line = Assert.Single(with.Best.DcLines);
        Assert.True(with.Best.Feasible);
        Assert.Equal(2, with.Best.Generators.Count);
        Assert.Equal(0.99 * line.Pf - 1, line.Pt, 1e-6);
        Assert.True(with.Best.Objectives["cost"] <= without.Best.Objectives["cost"] + 1e-3);
    }

    [Theory]
    [InlineData("")]
    [InlineData("security: {branches: [5], ratingScale: 1.05}")]
    [InlineData("security: {branches: all, response: automatic, unsecurable: price}")]
    public async Task A_phase_shifter_does_as_well_as_the_best_of_its_fixed_settings(string security)
    {
        const string Shifter = "\ncontrols: {shifters: [{branches: [4], min: -8, max: 8, step: 2}]}";
        List<double> costs = [];
        for (int degrees = -8; degrees <= 8; degrees += 2)
        {
            string edit = $"\nedit: {{branches: [{{select: [4], shift: {degrees}}}]}}";
            var held = (await SolveAsync(Study.Load(Tiny.Study(scratch, security + edit)))).Best;
            if (held.Feasible)
                costs.Add(held.Objectives["cost"] + (held.Penalty ?? 0));
        }

        var best = (await SolveAsync(Study.Load(Tiny.Study(scratch, security + Shifter)))).Best;

        Assert.True(best.Feasible);
        Assert.Equal(costs.Min(), best.Objectives["cost"] + (best.Penalty ?? 0), 1e-4 * costs.Min());
    }

    [Fact]
    public void A_lost_dispatchable_load_takes_its_reactive_power_with_it()
    {
        const string Load = "\nmpc.gen(3, :) = [44 -20 -10 0 -10 1 100 1 0 -20]; mpc.gencost(3, :) = [2 0 0 3 0 50 0];";
        const string Response = "edit: {generators: [{select: [2], participation: 0}]}\n";

        var lost = Study.Load(Tiny.Study(scratch, Response + "security: {generators: [3]}", Tiny.Case + Load)).Check();
        var without = Study.Load(Tiny.Study(scratch)).Check();

        Assert.Equal(-10, lost.Generators[2].Qg, 1e-9);
        Assert.Equal(without.Buses.Min(bus => bus.Vm), Assert.Single(lost.Outages).LowestVoltage.Value, 1e-6);
    }

    [Theory]
    [InlineData("2 0 0 3 0.02", "2 0 0 4 0.02", "tiny.m:23: this cost announces 4")]
    [InlineData("1 250 0;\n];", "1 NaN 0;\n];", "tiny.m:12: pmax of generator 2 is NaN")]
    public void A_faulty_value_stops_only_the_command_that_needs_it(string right, string wrong, string message)
    {
        string study = Tiny.Study(scratch, matlab: Tiny.Case.Replace(right, wrong));

        Assert.True(PowerFlow.Solve(CaseReader.Read(scratch["tiny.m"])).Converged);
        Assert.Contains(message, Assert.Throws<InputException>(() => Study.Load(study)).Message);
    }

    [Theory]
    [InlineData(1.8, 1.8)]
    [InlineData(999, 1.5)]
    public void A_set_point_may_reach_its_bands_top_unless_that_means_no_limit(double vmax, double highest)
    {
        var study = Study.Load(Tiny.Study(scratch, $"edit: {{buses: [{{select: all, vmax: {vmax}}}]}}"));

        Assert.Equal(highest, study.Problem.Controls.All[^1].Max);
    }

    [Fact]
    public async Task A_population_method_sets_DC_lines_and_shifters_too()
    {
        const string Shifter = "controls: {shifters: [{branches: [4], min: -8, max: 8}]}\n";
        var exact = await SolveAsync(Study.Load(Tiny.Study(scratch, Shifter, Tiny.Case + DcLine)));

        string search = Shifter + "search: {algorithm: pso, evaluations: 20000}";
        var swarm = await SolveAsync(Study.Load(Tiny.Study(scratch, search, Tiny.Case + DcLine)));

        Assert.True(swarm.Best.Feasible);
        Assert.InRange(swarm.Best.Objectives["cost"] / exact.Best.Objectives["cost"], 1 - 1e-5, 1.01);
    }

    [Fact]
    public void An_edit_makes_a_unit_a_load_only_where_the_case_writes_loads_so()
    {
        const string Consuming = "edit: {generators: [{select: [2], pmin: -20, pmax: 0}]}";
        string withLoad = Tiny.Case.Replace("1.02 100 1 250 0", "1.02 100 1 0 -20");

        Assert.True(IsLoad(Tiny.Study(scratch, Consuming)));
        Assert.False(IsLoad(TinyRaw.Study(scratch, Consuming)));
        Assert.False(IsLoad(Tiny.Study(scratch, "edit: {generators: [{select: [2], pmax: 5}]}", withLoad)));

        static bool IsLoad(string study) => Study.Load(study).Network.Generators[1].IsDispatchableLoad;
    }

    [Fact]
    public void The_hand_over_keeps_names_areas_and_other_fields()
    {
        const string Extras = "\nmpc.bus_name = {'O''Hara'; 'b'; 'c'; 'd'};\nmpc.areas = [1 10];";
        string matlab = Tiny.Case.Replace("0 10 1 1 0 230 1", "0 10 4 1 0 230 9") + Extras + DcLine;

        string written = CaseWriter.ToMatlab(CaseReader.Read(scratch.Write("a.m", matlab)), "b", []);
        var again = CaseReader.Read(scratch.Write("b.m", written));

        Assert.Equal("O'Hara", again.Buses[0].Name);
        Assert.Equal((4, 9), (again.Buses[2].Area, again.Buses[2].Zone));
        Assert.Equal(40, Assert.Single(again.DcLines).Pmax);
        Assert.Contains("mpc.areas", written);
    }

    [Theory, FullSuite]
    [InlineData("matpower:t_case9_dcline")]
    [InlineData("matpower:case30Q")]
    [InlineData("tiny.raw")]
    public async Task A_study_that_has_been_stored_gives_the_same_answer(string name)
    {
        Shared.Require();
        TinyRaw.Study(scratch);
        string yaml = $"case: {name}\ncontrols: {{shifters: [{{branches: [6], min: -3, max: 3}}]}}";
        var study = Study.Parse(yaml, scratch["s.yaml"]);

        var stored = new Study(PlainData.Read<StudySpec>(PlainData.Write(study.Spec)));

        Assert.Equal((await SolveAsync(study)).Best.Objectives, (await SolveAsync(stored)).Best.Objectives);
    }

    [Fact]
    public async Task The_command_lists_every_case_that_can_be_named()
    {
        var cases = (await Command.OpfAsync("cases", "--json")).Json.AsArray().Select(entry => (string)entry["name"]);

        Assert.Contains("pglib:case14_ieee__api", cases);
        Assert.Contains("matpower:case_RTS_GMLC", cases);
    }

    private static Task<SolveResult> SolveAsync(Study study) => study.SolveAsync(TestContext.Current.CancellationToken);
}
