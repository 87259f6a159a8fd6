using System.Text.Json.Nodes;
using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Tests.Opf;

/// <summary><c>security.corrective</c>: the search, its playbook, and the check of one.</summary>
public sealed class CorrectiveTests : IDisposable
{
    private const string Redispatch = "security: {branches: [1, 3, 4], corrective: {ramp: 0.1}}";

    /// <summary>A tenth of the size of either unit, in MW.</summary>
    private const double Ramp = 25;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory, FullSuite]
    [InlineData("", "ramp: 0.1")]
    [InlineData("unsecurable: exclude, ratingScale: 0.8,", "ramp: 0.1, setPoints: true")]
    [InlineData("generators: [2], response: automatic, unsecurable: price,", "ramp: 0.1, setPoints: true")]
    [InlineData("response: automatic,", "ramp: 0.2, before: {ratingScale: 1.1, voltage: {min: 0.9, max: 1.1}}")]
    [InlineData("voltage: {min: 0.99, max: 1.08},", "ramp: 0.05, taps: true, shunts: true")]
    public async Task The_checker_accepts_a_result_that_beats_its_preventive_twin(string security, string actions)
    {
        string yaml = Tiny.DemoControls + $"security: {{{security} branches: all";
        var twin = await Study.Load(Tiny.Study(scratch, yaml + "}")).SolveAsync();
        string study = Tiny.Study(scratch, yaml + $", corrective: {{{actions}}}}}");

        var result = await Study.Load(study).SolveAsync();

        Assert.True(result.Best.Feasible);
        Assert.Contains(result.Best.Outages, outage => outage.Actions is not null);
        Assert.True(Rank(result).CompareTo(Rank(twin)) < 0, $"{Rank(result)} against {Rank(twin)}");
        await Shared.AssertAcceptedAsync(study, result);
    }

    [Fact]
    public async Task A_playbook_has_a_balanced_redispatch_within_the_ramps_and_says_what_it_relieves()
    {
        var result = await Study.Load(Tiny.Study(scratch, Redispatch)).SolveAsync();

        var acting = result.Best.Outages.Where(outage => outage.Actions is not null).ToArray();
        Assert.InRange(acting.Length, 1, result.Best.Outages.Count - 1);
        foreach (var outage in acting)
        {
            double[] changes =
                [.. outage.Actions.Generators.Select(unit => unit.Pg.Value - result.Best.Generators[unit.Row - 1].Pg)];
            Assert.Equal(0, changes.Sum(), 1e-4);
            Assert.All(changes, change => Assert.InRange(Math.Abs(change), 0, Ramp + 1e-4));
            Assert.Equal("flow", outage.Relieves[0].Kind);
        }
    }

    [Fact]
    public async Task Each_MW_of_ramp_frees_the_cheap_unit_and_limits_before_the_action_take_that_back()
    {
        double preventive = await CheapOutputAsync("security: {branches: [4]}");

        double corrective = await CheapOutputAsync(
            "edit: {generators: [{select: all, ramp: 4}]}\nsecurity: {branches: [4], corrective: {}}");
        double held = await CheapOutputAsync(
            "security: {branches: [4], corrective: {ramp: 0.1, before: {ratingScale: 1}}}");

        Assert.Equal(preventive + 4, corrective, 0.1);
        Assert.Equal(preventive, held, 0.01);

        async Task<double> CheapOutputAsync(string yaml) =>
            (await Study.Load(Tiny.Study(scratch, yaml)).SolveAsync()).Best.Generators[0].Pg;
    }

    [Fact]
    public async Task Check_holds_given_actions_to_the_rules_and_looks_for_some_where_none_are_given()
    {
        var study = Study.Load(Tiny.Study(scratch, Redispatch));
        var result = await study.SolveAsync();

        Assert.True(CheckWith(_ => { }).Feasible);
        var found = CheckWith(outage => outage.AsObject().Remove("actions"));
        Assert.True(found.Feasible);
        Assert.Contains(found.Outages, outage => outage.Actions is not null);

        var idle = CheckWith(outage => outage["actions"]["generators"] = new JsonArray());
        Assert.Contains(idle.Violations, violation => violation.Kind == "flow");
        var unbalanced = CheckWith(outage => outage["actions"]["generators"].AsArray().RemoveAt(0));
        Assert.Contains(unbalanced.Violations, violation => violation.Kind == "action");
        var tooFar = CheckWith(outage =>
        {
            outage["actions"]["generators"][0]["pg"] = result.Best.Generators[0].Pg - 2 * Ramp;
            outage["actions"]["generators"][1]["pg"] = result.Best.Generators[1].Pg + 2 * Ramp;
        });
        Assert.Contains(tooFar.Violations, violation => violation.Kind == "action");

        var error = Assert.Throws<InputException>(() => CheckWith(
            outage => outage["actions"]["generators"][0]["row"] = 9));
        Assert.Matches(@"changed\.json:\d+.*no running generator 9", error.Message);

        Solution CheckWith(Action<JsonNode> change)
        {
            var json = JsonNode.Parse(result.ToJson());
            foreach (var outage in json["best"]["outages"].AsArray().Where(outage => outage["actions"] is not null))
                change(outage);
            return study.Check(scratch.Write("changed.json", json.ToJsonString()));
        }
    }

    [Fact]
    public async Task A_job_that_is_stored_at_every_epoch_ends_on_the_same_playbook()
    {
        var study = Study.Parse(
            "case: demo:20\n" + Tiny.DemoControls
            + "security: {branches: all, response: automatic, unsecurable: price, ratingScale: 0.7, "
            + "corrective: {ramp: 0.05, setPoints: true}}");
        var straight = await study.SolveAsync();

        var stored = await Epochs.RunAsync(LocalEvaluator.For(study.Problem));

        Assert.NotEmpty(stored.Checkpoints);
        Assert.Contains(straight.Best.Outages, outage => outage.Actions is not null);
        Assert.Equal(BestOf(straight), BestOf(stored.Result));

        static string BestOf(SolveResult result) => JsonNode.Parse(result.ToJson())["best"].ToJsonString();
    }

    [Fact]
    public async Task The_summary_the_table_and_the_report_show_the_playbook_and_what_it_saves()
    {
        var run = await Command.OpfAsync(
            "solve", Tiny.Study(scratch, Redispatch), "--preventive", "--out", scratch["out"]);

        Assert.Equal(0, run.Code);
        Assert.Matches(@"unaided, flow on branch .*\n .*lower generator 1 from [\d.]+ to [\d.]+ MW", run.Output);
        Assert.Matches(@"Without corrective actions: cost .* Actions save ", run.Output);
        Assert.Contains("generator 1", File.ReadAllText(scratch["out/tables/actions.csv"]));
        Assert.Contains("lower generator 1 from ", File.ReadAllText(scratch["out/report.html"]));
    }

    [Theory]
    [InlineData("security: {branches: all, corrective: {ramp: 20}}", "a share of each unit's size")]
    [InlineData("security: {branches: all, corrective: {before: {limits: 1}}}", "limits")]
    [InlineData(Redispatch + "\nsearch: {algorithm: deepso}", "deepso cannot take corrective actions")]
    public async Task What_cannot_be_done_is_refused_with_its_cause(string yaml, string cause)
    {
        var error = await Assert.ThrowsAsync<InputException>(() => Study.Load(Tiny.Study(scratch, yaml)).SolveAsync());

        Assert.Contains(cause, error.Message);
    }

    private static (bool, int, double) Rank(SolveResult result) => (
        !result.Best.Feasible,
        result.Contingencies.Excluded.Count,
        result.Best.Objectives["cost"] + (result.Best.Penalty ?? 0));
}
