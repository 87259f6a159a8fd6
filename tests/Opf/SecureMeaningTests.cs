using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Opf;

/// <summary>What secure means: which outages count, and which limits.</summary>
public sealed class SecureMeaningTests : IDisposable
{
    private const string DcLine = "\nmpc.dcline = [10 7 1 40 40 0 0 1.03 1 0 60 0 0 0 0 0 0];";
    private const string Transformer = "transformer 4-5-6 circuit 1";

    /// <summary>Bus 44, with 40 of the 170 MW, then hangs on branch 3.</summary>
    private const string Radial = "edit: {branches: [{select: [4], status: 0}, {select: all, rateA: 0}]}\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact, FullSuite]
    public async Task Each_verdict_that_was_once_wrong_is_right()
    {
        var run = await Command.RunAsync(Shared.File("tools/check-verdicts"), Command.OpfCluster, "verdicts");

        Assert.True(run.Code == 0, run.Output + run.Error);
    }

    [Theory]
    [InlineData("", true, 1)]
    [InlineData("security: {dcLines: [1]}", false, 1)]
    [InlineData("security: {except: {dcLines: [1]}}", true, 0)]
    [InlineData("security: {branches: all}", false, 0)]
    public void A_DC_line_is_an_outage(string yaml, bool everyOutage, int count)
    {
        var added = everyOutage ? AddedOutages.Every : AddedOutages.None;
        var study = new Study(StudyReader.Load(Tiny.Study(scratch, yaml, Tiny.Case + DcLine), added: added));

        Assert.Equal(count, study.Check().Outages.Count(outage => outage is { Name: "DC line 1", Converged: true }));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public async Task An_island_on_a_VSC_line_survives_its_own_outages_and_not_that_of_the_line(int converterBusType)
    {
        string raw = $"""
            0,100,33


            1,'A',230,3
            2,'B',230,{converterBusType}
            3,'C',230,1
            0
            3,'1',1,1,1,100,0
            0
            0
            1,'1',100,0,200,-200,1,0,100,0,1,0,0,1,1,100,900,0
            0
            2,3,'1',0.002,0.05
            2,3,'2',0.002,0.05
            0
            0
            0
            0
            'V',1,0.7
            1,1,1,300,1,0,0,0,400,1200,1,100,-100
            2,2,1,100,1,0,0,0,400,1200,1,100,-100
            0
            Q
            """;

        var own = Load("automatic").Check();
        var bySlack = await Load("slack").SolveAsync();

        Assert.Empty(own.Violations);
        Assert.Equal([(true, 0), (true, 0), (false, 100)], own.Outages.Select(state => (state.Secure, state.LostLoad)));
        Assert.Equal("splits-network", bySlack.Contingencies.Excluded.Single().Reason);

        Study Load(string response) =>
            Study.Load(TinyRaw.Study(scratch, $"security: {{branches: all, dcLines: all, response: {response}}}", raw));
    }

    [Theory]
    [InlineData("branches: all, response: automatic", true, 0)]
    [InlineData("branches: all", true, 2)]
    [InlineData("branches: [{from: 4, to: 5, third: 6}], response: automatic", true, 0)]
    [InlineData("branches: [8], response: automatic", false, 1)]
    [InlineData("branches: all, except: {branches: [8]}, response: automatic", false, 0)]
    public void A_three_winding_transformer_is_lost_whole(string security, bool isLostWhole, int singleWindings)
    {
        var outages = Study.Load(TinyRaw.Study(scratch, $"security: {{{security}}}")).Check().Outages;

        Assert.Equal(isLostWhole, outages.Any(outage => outage is { Name: Transformer, Converged: true }));
        Assert.Equal(singleWindings, outages.Count(outage => outage.Branch >= 8));
    }

    [Fact]
    public void A_whole_transformer_leaves_the_same_state_under_either_response()
    {
        var bySlack = After("slack");

        Assert.Equal(After("automatic").LowestVoltage.Value, bySlack.LowestVoltage.Value, 1e-4);

        OutageState After(string response) => Study
            .Load(TinyRaw.Study(scratch, $"security: {{branches: all, response: {response}}}"))
            .Check().Outages.Single(outage => outage.Name == Transformer);
    }

    [Theory]
    [InlineData("", false)]
    [InlineData("maxLostLoad: 39.9,", false)]
    [InlineData("maxLostLoad: 40,", true)]
    public async Task An_outage_that_cuts_off_too_much_load_is_not_secure_and_pays_nothing(string most, bool isSecure)
    {
        string security = $"security: {{{most} branches: [3], response: automatic, unsecurable: price}}";
        string study = Tiny.Study(scratch, Radial + security);

        var result = await Study.Load(study).SolveAsync();
        string solution = scratch.Write("result.json", result.ToJson());
        var check = await Command.OpfAsync("check", study, "--solution", solution);
        var one = await Command.OpfAsync("check", study, "--solution", solution, "--outage", "3");

        Assert.Equal(("feasible", isSecure, 0), (result.Status, result.Secure, result.Best.Penalty));
        Assert.Equal((1, 0), (result.Contingencies.Enforced, result.Contingencies.Excluded.Count));
        Assert.Equal(isSecure ? (0, 0) : (3, 3), (check.Code, one.Code));
        Assert.StartsWith(isSecure ? "FEASIBLE" : "NOT SECURE for 1 of 1 outages", Summary.Of(result));
        Assert.Contains("Outages that cut off load: 1, the most 40.0 MW", Summary.Of(result));
    }

    [Theory]
    [InlineData("rateA: 100, rateB: 120, rateC: 140", 120)]
    [InlineData("rateA: 100, rateC: 140", 140)]
    [InlineData("rateA: 100, rateC: 1", 100)]
    [InlineData("rateA: 0, rateC: 1", 0)]
    public void An_emergency_rating_is_B_else_C_and_never_less_than_A(string ratings, double mva)
    {
        string edit = $"edit: {{branches: [{{select: [1], {ratings}}}]}}\n";
        string yaml = edit + "security: {branches: all, rating: emergency}";

        var problem = Study.Load(Tiny.Study(scratch, yaml)).Problem;

        Assert.Equal(mva, 100 * problem.OutageLimits.Rules.Ratings[0], 1e-9);
        Assert.Equal(mva == 0, problem.Warnings.Any(warning => warning.Contains("no rating A (1)")));
    }

    [Theory]
    [InlineData("0, 1", "", true, false)]
    [InlineData("1, 0", "", false, true)]
    [InlineData("1, 1", "flowLimit: apparent", false, false)]
    [InlineData("0, 0", "flowLimit: current", true, false)]
    public void The_header_says_which_ratings_are_currents(string units, string yaml, bool line, bool transformer)
    {
        string raw = TinyRaw.Case.Replace("33, 0, 1,", $"33, {units},");

        var ratings = Study.Load(TinyRaw.Study(scratch, yaml, raw)).Problem.IntactLimits.Rules.Ratings;

        Assert.Equal((line, transformer), (ratings.IsCurrent(0), ratings.IsCurrent(6)));
    }

    [Theory]
    [InlineData("security: {branches: []}")]
    [InlineData("security: {branches: [1], except: {branches: [1]}}")]
    [InlineData(Radial + "security: {branches: [3]}")]
    public async Task An_empty_list_of_outages_is_not_secure(string yaml)
    {
        string study = Tiny.Study(scratch, yaml);

        var result = await Study.Load(study).SolveAsync();
        var check = await Command.OpfAsync("check", study, "--solution", scratch.Write("r.json", result.ToJson()));

        Assert.False(result.Secure);
        Assert.StartsWith("NOT SECURE as no outage was checked", Summary.Of(result));
        Assert.Equal(3, check.Code);
    }
}
