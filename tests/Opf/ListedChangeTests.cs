using OpfCluster.Opf.Jobs;
using static OpfCluster.Tests.Support.ListedCase;

namespace OpfCluster.Tests.Opf;

/// <summary>What outages do that close branches, or change loads, generation and shunts.</summary>
public sealed class ListedChangeTests : IDisposable
{
    private const string Automatic = "response: automatic";

    private const string Costs = """
        objectives: [cost]
        controls: {taps: from-case, shunts: from-case}
        edit: {generators: [{select: [1], cost: {b: 10}}, {select: [2, 3], cost: {b: 30}}]}
        """;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    /// <summary>The second outage changes nothing, in a case whose file has the same change.</summary>
    [Theory]
    [InlineData("REMOVE LOAD M FROM BUS 3", "3,'M',1", "3,'M',0")]
    [InlineData("ADD LOAD X TO BUS 3", "3,'X',0", "3,'X',1")]
    [InlineData("REMOVE SHUNT 2 FROM BUS 4", "4,'2',1", "4,'2',0")]
    [InlineData("SET BUS 4 SHUNT TO 30 MVAR", "0, 6\n", "0, 26\n")]
    [InlineData("REMOVE SWSHUNT FROM BUS 5", "5, 1, 0, 1, 1.05", "5, 1, 0, 0, 1.05")]
    [InlineData("INCREASE BUS 4 LOAD BY 20 MW", "40, 10", "60, 15")]
    [InlineData("INCREASE BUS 4 ACTIVE LOAD BY 20 MW", "40, 10", "60, 10")]
    [InlineData("RAISE BUS 4 LOAD BY 50%; RAISE BUS 4 LOAD BY 50%; SET BUS 4 LOAD TO 2 MVAR", "40, 10", "90, 2")]
    [InlineData("SET BUS 3 LOAD TO 160 MW; REMOVE LOAD M FROM BUS 3", "60, 20\n3,'M',1", "120, 40\n3,'M',0")]
    [InlineData("MOVE 100 PERCENT LOAD FROM BUS 4 TO BUS 7", "4,'1',1,2,1, 40", "7,'1',1,2,1, 40")]
    [InlineData("CLOSE LINE FROM BUS 3 TO BUS 2 CKT 2", "0, 0, 0, 0, 0\n5, 9", "0, 0, 0, 0, 1\n5, 9")]
    [InlineData("BLOCK VSCDC 'link'", "'LINK', 1", "'LINK', 0")]
    public void An_event_is_the_same_change_in_the_file(string events, string before, string after)
    {
        var state = After(events);
        Assert.Contains(before, Raw);
        var edited = CaseReader.Read(scratch.Write("edited.raw", Raw.Replace(before, after)));

        PlainFlow.AssertHas(state, edited);
    }

    [Theory]
    [InlineData("SET BUS 2 GENERATION TO 20 MW", 10.0, 10.0)]
    [InlineData("SET BUS 2 GEN TO 50%; INCREASE BUS 2 GENERATION BY 10 MW", 20.0, 20.0)]
    [InlineData("REMOVE UNIT A FROM BUS 2; SET BUS 2 GENERATION TO 130 MW", 130.0)]
    [InlineData("DECREASE BUS 2 GENERATION BY 500 MW", 0.0, 0.0)]
    public void A_unit_stays_at_the_output_that_an_event_gives_it(string events, params double[] outputs)
    {
        foreach (string response in new[] { Automatic, "response: slack" })
        {
            var units = After(events, response).Generators.Where(unit => unit.Bus == 2);

            Assert.Equal(outputs, units.Select(unit => Math.Round(unit.Pg, 6)));
        }
    }

    /// <summary>The slack alone has a governor here, so the others move only as they are dispatched.</summary>
    [Theory]
    [InlineData("INCREASE BUS 4 LOAD BY 40 MW DISPATCH; BUS 2 3; BUS 1 1; END", 45)]
    [InlineData("REMOVE LOAD FROM BUS 4 DISPATCH; BUS 2; END", 10)]
    [InlineData("REMOVE UNIT A FROM BUS 2 DISPATCH; BUS 2 100; END", 60)]
    [InlineData("INCREASE BUS 4 LOAD BY 49 MW DISPATCH; SUBSYSTEM PLANTS; END", 42)]
    [InlineData("REMOVE UNIT A FROM BUS 2; INCREASE BUS 3 LOAD BY 100 MW DISPATCH; BUS 2 1; END", 120)]
    public void A_dispatch_makes_up_for_an_event_within_the_limits_of_its_units(string events, double output)
    {
        var state = After(events, top: "edit: {generators: [{select: [2, 3], participation: 0}]}");

        Assert.Equal(output, state.Generators.Single(unit => unit.Row == 3).Pg, 1e-6);
    }

    [Theory]
    [InlineData("REMOVE LOAD FROM BUS 3", 0)]
    [InlineData("OPEN LINE 4 8", 12)]
    [InlineData("OPEN LINE 4 8; CLOSE LINE 3 8 NO", 0)]
    [InlineData("OPEN LINE 4 8; REMOVE LOAD FROM BUS 8", 12)]
    [InlineData("OPEN LINE 4 8; MOVE 75 PERCENT LOAD FROM BUS 8 TO BUS 3", 3)]
    [InlineData("OPEN LINE 4 8; MOVE 5 MW LOAD FROM BUS 3 TO BUS 8", 17)]
    public void Load_is_lost_where_its_bus_is_cut_off(string events, double megawatts) =>
        Assert.Equal(megawatts, After(events).LostLoad.Value, 1e-9);

    [Theory]
    [InlineData(Automatic)]
    [InlineData("response: slack")]
    public void A_tie_that_closes_feeds_what_was_cut_off_and_has_its_rating(string response)
    {
        var state = After("OPEN LINE 4 8; CLOSE LINE 3 8 NO", response);

        Assert.Empty(state.LostBuses);
        Assert.Equal(-12, state.Branches.Single(branch => branch.To == 8).Pt, 1e-6);
        Assert.Equal(9, Assert.Single(state.Violations).Branch);
    }

    [Fact]
    public void A_result_lists_an_open_branch_only_if_some_outage_closes_it()
    {
        var solution = Study.Load(Write(scratch, Block("OPEN LINE 4 8; CLOSE LINE 3 8 NO"))).Check();

        var tie = Assert.Single(solution.Branches, branch => branch.NormallyOpen == true);
        Assert.Equal((3, 8, "NO", 0, "X"), (tie.From, tie.To, tie.Circuit, tie.Mva, tie.WorstOutage.Name));
        Assert.InRange(tie.WorstLoading.Value, 1.2, 1.3);
    }

    [Fact]
    public void A_multi_section_line_takes_the_bus_between_its_sections_under_either_response()
    {
        Assert.Equal([7], After("OPEN LINE FROM BUS 4 TO BUS 1 CKT &1").LostBuses);
        Assert.Equal([7], After("OPEN LINE FROM BUS 1 TO BUS 4 CKT '&1'", "response: slack").LostBuses);
    }

    [Fact]
    public void An_event_follows_a_studys_edits_and_scenarios()
    {
        scratch.Write("loads.csv", "load,probability\n1.25,1\n");
        const string Scaled = "edit: {loadScale: {p: 0.8, q: 1.5}}\nscenarios: {table: loads.csv}";
        var study = Study.Load(Write(scratch, Block("REMOVE LOAD M FROM BUS 3"), top: Scaled));
        var edited = CaseReader.Read(scratch.Write("edited.raw", Raw.Replace("3,'M',1", "3,'M',0")));

        var buses = edited.Buses.Select(bus => bus.WithLoadScaled(active: 1, reactive: 1.5));
        PlainFlow.AssertHas(StateAfter(study, scenario: 1), edited with { Buses = [.. buses] });
    }

    [Fact]
    public void With_every_governor_held_an_imbalance_has_no_state() =>
        Assert.False(After("SET BUS 1 GENERATION TO 50 PERCENT; SET BUS 2 GENERATION TO 100 PERCENT").Converged);

    /// <summary>At the optimum of the intact network, each of the first two outages leaves a voltage too low.</summary>
    [Theory]
    [InlineData("")]
    [InlineData(", corrective: {ramp: 0.05, shunts: true, setPoints: true}")]
    public async Task A_search_secures_them_and_its_result_and_study_can_be_read_again(string corrective)
    {
        string con = Block("INCREASE BUS 3 LOAD BY 40 PERCENT; REMOVE SWSHUNT FROM BUS 5; OPEN LINE 1 4 &1")
            + Block("OPEN LINE 1 3 PS; CLOSE LINE 2 3 2; MOVE 50 PERCENT GENERATION FROM BUS 2 TO BUS 1")
            + Block("TRIP BUS 88");
        var study = Study.Load(Write(scratch, con, $"{Automatic}, ratingScale: 0.5{corrective}", Costs));

        var result = await study.SolveAsync();

        Assert.All(result.Best.Outages, state => Assert.True(state.Secure));
        if (corrective == "")
            Assert.Equal(("optimal", "X"), (result.Termination.Reason, result.Security.BindingOutages.Single().Name));
        else
            Assert.All(result.Best.Outages, state => Assert.NotNull(state.Actions));
        string path = scratch.Write("result.json", result.ToJson());
        var read = ResultReader.Load(path);
        Assert.Equal(result.Contingencies.Excluded, read.Contingencies.Excluded);
        Assert.False(Insecurity.IsSecure(read.Best));

        var sent = new Study(PlainData.ReadWhole<OpfCluster.Opf.Studies.StudySpec>(PlainData.Write(study.Spec)));
        Assert.Equal(study.Spec.Security.Outages, sent.Spec.Security.Outages);
        Assert.Equal(study.Spec.Security.Unchecked, sent.Spec.Security.Unchecked);
        foreach (var (found, again) in result.Best.Outages.Zip(sent.Check(path).Outages))
            Assert.Equal(found.HighestLoading.Value, again.HighestLoading.Value, 1e-6);
    }

    [Fact]
    public void The_operator_cannot_move_what_an_event_has_set_or_taken()
    {
        string con = Block("SET BUS 2 GENERATION TO 50 PERCENT; REMOVE SWSHUNT FROM BUS 5");
        var problem = Study.Load(Write(scratch, con, "corrective: {ramp: 0.5, shunts: true}", Costs)).Problem;

        var left = problem.Corrections.Movable.Where(place => !problem.Corrections.IsLost(place, problem.Outages[0]));

        Assert.Equal(4, problem.Corrections.Movable.Length);
        Assert.Equal("output:1", problem.Corrections.Controls[left.Single()].Intact.StoredName(problem.Model));
    }

    [Fact, FullSuite]
    public async Task The_example_that_comes_with_PSSE_runs_unedited()
    {
        string folder = Shared.File("cases/psse/pypsse");
        var study = Study.Parse($$"""
            case: {{folder}}/savnw.raw
            costs: {{folder}}/savnw.rop
            security: {file: [{{folder}}/savnw.con, {{folder}}/savnw.mon], response: automatic, unsecurable: price}
            """);

        var result = await study.SolveAsync();

        Assert.Equal(10, study.Check().Outages.Count);
        Assert.True(result.Best.Feasible);
        Assert.Equal(["WEST", "EAST"], result.Best.Interfaces.Select(across => across.Name));
        Assert.Equal(0, result.Best.Outages.Single(state => state.Name == "LOSEEASTLOAD").LostLoad);
    }

    private StateAfterOutage After(string events, string security = Automatic, string top = "") =>
        StateAfter(Study.Load(Write(scratch, Block(events), security, top)));
}
