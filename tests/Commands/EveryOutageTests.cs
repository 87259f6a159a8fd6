using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Commands;

/// <summary><c>--n-1</c>, and what the commands say of a setting that is not secure.</summary>
public sealed class EveryOutageTests : IDisposable
{
    private const int LinesOfScreen = 40;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task The_flag_and_the_study_that_init_writes_mean_the_same()
    {
        string network = scratch.Write("tiny.m", Tiny.Case);
        await Command.OpfAsync("init", network, "--out", scratch["study.yaml"]);

        var byFlag = await Command.OpfAsync("solve", network, "--n-1", "--out", scratch["flag"]);
        var byStudy = await Command.OpfAsync("solve", scratch["study.yaml"], "--out", scratch["study"]);

        Assert.Equal((0, 0), (byFlag.Code, byStudy.Code));
        Assert.Equal(Result("flag")["best"].ToJsonString(), Result("study")["best"].ToJsonString());
        Assert.Matches(@"^NOT SECURE for \d of 7 outages.* plus a penalty of .*\nLimits that would", byFlag.Output);
        Assert.Contains("Limits after an outage: 0.9 to 1.1 p.u.; rating B, else C, and at least A", byFlag.Output);
        Assert.Contains("NOT SECURE for", File.ReadAllText(scratch["flag/report.html"]));
        Assert.Contains("in the case", File.ReadAllText(scratch["flag/report.html"]));
    }

    [Fact]
    public async Task Outages_that_are_left_out_are_in_the_first_line_of_one_screen()
    {
        const string Yaml = "case: demo:60\nsecurity: {branches: all, ratingScale: 0.5, unsecurable: exclude}";

        var run = await Command.OpfAsync("solve", scratch.Write("s.yaml", Yaml), "--out", scratch["out"]);

        var excluded = Result("out")["contingencies"]["excluded"].AsArray();
        int leftOut = excluded.Count(exclusion => (string)exclusion["reason"] == "unsecurable");
        Assert.Equal(0, run.Code);
        Assert.StartsWith($"NOT SECURE for {leftOut} of ", run.Output);
        Assert.False((bool)Result("out")["secure"]);
        Assert.InRange(run.Output.Split('\n').Length, 1, LinesOfScreen);
    }

    [Fact]
    public async Task Check_writes_each_outage_against_each_limit_and_shows_one_in_full()
    {
        string network = scratch.Write("tiny.m", Tiny.Case);

        var run = await Command.OpfAsync("check", network, "--n-1", "--out", scratch["out"], "--json");

        var check = JsonNode.Parse(run.Output);
        Assert.Equal((3, true, false), (run.Code, (bool)check["feasible"], (bool)check["secure"]));
        int pairs = check["relaxed"].AsArray().Sum(limit => limit["outages"].AsArray().Count);
        Assert.Equal(1 + pairs, File.ReadAllLines(scratch["out/tables/relaxed.csv"]).Length);
        Assert.Contains("NOT SECURE for", File.ReadAllText(scratch["out/report.html"]));

        var dearest = check["relaxed"][0];
        var (kind, row) = dearest["outage"].AsObject().Single();
        var one = await Command.OpfAsync("check", network, "--n-1", "--outage", $"{kind} {row}");
        Assert.Equal(3, one.Code);
        Assert.Contains((string)dearest["description"], one.Output);
        Assert.Matches(@"\nbus +vm[\s\S]*\nbranch +from", one.Output);
    }

    [Fact]
    public async Task Check_exits_with_0_for_a_secure_setting_and_says_when_no_branch_has_a_rating()
    {
        string study = Tiny.Study(scratch, "edit: {branches: [{select: all, rateA: 0}]}");

        var run = await Command.OpfAsync("check", study, "--n-1");

        Assert.Equal(0, run.Code);
        Assert.Contains("says nothing of flows", run.Output);
    }

    [Theory]
    [InlineData("branch 9", "has no outage 'branch 9'")]
    [InlineData("tower", "has no outage 'tower'")]
    public async Task An_unknown_outage_is_bad_input(string name, string cause)
    {
        var run = await Command.OpfAsync("check", scratch.Write("tiny.m", Tiny.Case), "--n-1", "--outage", name);

        Assert.Equal(2, run.Code);
        Assert.Contains(cause, run.Error);
    }

    private JsonNode Result(string folder) => JsonNode.Parse(File.ReadAllText(scratch[$"{folder}/result.json"]));
}
