namespace OpfCluster.Tests.Commands;

/// <summary>What each command replaces in its folder, and what it leaves.</summary>
public sealed class OutputTests : IDisposable
{
    private const string Mine = "mine\n";

    private readonly Scratch scratch = new();

    public OutputTests() => Tiny.Study(scratch);

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("solve study.yaml --out out", "result.json")]
    [InlineData("solve study.yaml --out out", "tables")]
    [InlineData("check study.yaml --out out", "tables/buses.csv")]
    [InlineData("check study.yaml --out out", "tables.xlsx")]
    [InlineData("diff front front --out out", "diff.csv")]
    [InlineData("report front --out out", "front.csv")]
    [InlineData("pick front --out out/notes.txt", "notes.txt")]
    [InlineData("init tiny.m --out out/new.yaml", "study.schema.json")]
    [InlineData("compare tiny.m study.yaml --algorithms auto --runs 1 --out out", "tiny/summary.csv")]
    [InlineData("tune study.yaml --vary islands=1:2:1 --runs 1 --out out", "surface.md")]
    public async Task A_file_of_the_users_with_one_of_our_names_stops_a_command_at_once(string command, string name)
    {
        Released.Unpack("front", scratch, "front");
        scratch.Write($"out/{name}", Mine);

        await AssertRefusedAsync(command, name, "--out");
    }

    [Fact]
    public async Task An_input_is_not_replaced_by_whatever_path_it_is_read()
    {
        scratch.Write("out/tables/scenarios.csv", "load,probability\n0.9,1\n");
        scratch.Write("own.yaml", "case: tiny.m\nscenarios: {table: out/tables/scenarios.csv}");
        await AssertRefusedAsync("solve own.yaml --out out", "scenarios.csv", "read by this command");

        Released.Unpack("psse", scratch, "out");
        Directory.CreateSymbolicLink(scratch["linked"], "out/tables");
        File.CreateSymbolicLink(scratch["next.raw"], "linked/../solved.raw");
        await AssertRefusedAsync(
            "compare next.raw --algorithms auto --runs 1 --out ./out/", "solved.raw", "read by this command");
    }

    [Fact, FullSuite]
    public async Task Each_run_takes_the_place_of_the_last_and_the_users_files_stay()
    {
        scratch.Write("front.yaml", "case: tiny.m\nobjectives: [cost, loss]\nsearch: {archive: 3}");
        scratch.Write("out/notes.txt", Mine);
        string scenario = Path.GetRelativePath(scratch.Folder, TinyScenario.Write(scratch));

        await SucceedAsync("solve front.yaml --out out", "pick out");
        AssertHolds("front.csv notes.txt report.html result.json solution.json solved.m tables tables.xlsx");

        await SucceedAsync($"solve {scenario} --out out");
        File.Delete(scratch["out/report.html"]);
        await SucceedAsync("report out");
        AssertHolds("notes.txt report.html result.json solution1.txt solution2.txt solved.raw tables tables.xlsx");

        await SucceedAsync("tune tiny.m --vary islands=1:1:1 --runs 1 --out out");
        AssertHolds("grid.csv grid.md grid.tex notes.txt report.html runs tuning.json");

        scratch.Write("out/front.csv", Mine);
        await SucceedAsync("solve tiny.m --out out");
        AssertHolds("front.csv notes.txt report.html result.json runs solved.m tables tables.xlsx");
        Assert.Equal(Mine, File.ReadAllText(scratch["out/front.csv"]));

        File.AppendAllText(scratch["out/solved.m"], "% mine");
        await AssertRefusedAsync("solve tiny.m --out out", "solved.m", "changed since");
    }

    [Fact]
    public async Task A_report_goes_beside_its_own_result_and_no_other()
    {
        Released.Unpack("front", scratch, "out");
        Released.Unpack("psse", scratch, "other");

        await AssertRefusedAsync("report other --out out", "result.json", "holds a result");
        await SucceedAsync("report out");

        AssertHolds("earlier-run front.csv report.html result.json solution.json solved.m tables tables.xlsx");
        Assert.Equal(["report.html"], FolderContent.Top(scratch["out/earlier-run"]));
    }

    [Fact]
    public async Task A_checks_report_is_made_again_from_its_folder_which_can_do_without_its_record()
    {
        await SucceedAsync("check tiny.m --out out");
        string report = File.ReadAllText(scratch["out/report.html"]);
        File.Delete(scratch["out/report.html"]);

        await SucceedAsync("report out");

        AssertHolds("check.json report.html tables tables.xlsx");
        Assert.Equal(report, File.ReadAllText(scratch["out/report.html"]));

        File.Delete(scratch[$"out/{FolderContent.Record}"]);
        await SucceedAsync("check tiny.m --out out");
        AssertHolds("check.json earlier-run report.html tables tables.xlsx");
    }

    [Fact]
    public async Task Pick_replaces_an_earlier_pick_and_nothing_of_the_run()
    {
        Released.Unpack("front", scratch, "out");
        string cheapest = File.ReadAllText(scratch["out/solution.json"]);
        scratch.Write("chosen.json", cheapest);

        await SucceedAsync("pick out --weights loss=1 --out chosen.json");

        Assert.NotEqual(cheapest, File.ReadAllText(scratch["chosen.json"]));
        await AssertRefusedAsync("pick out --out out/solved.m", "solved.m", "part of the run");
    }

    /// <summary>At first the disk has no room for another result, and then none for another report.</summary>
    [Fact, FullSuite]
    public async Task A_full_disk_leaves_one_run_and_loses_no_result()
    {
        const string Script = """
            mkdir disk && mount -t tmpfs -o size=5m none disk || exit
            "$0" solve tiny.m --out disk/out > /dev/null
            cp -r disk/out first
            cat /dev/zero > disk/filler
            "$0" solve demo:12 --out disk/out > printed.json
            echo $?
            cp -r disk/out second
            truncate -s -200K disk/filler
            "$0" solve demo:12 --out disk/out > /dev/null
            echo $?
            cp -r disk/out out
            """;
        string[] arguments = ["--map-root-user", "--mount", "bash", "-c", Script, Command.OpfCluster];

        using var shell = new Command("unshare", arguments, folder: scratch.Folder);
        var run = await shell.FinishAsync();

        Assert.True(run.Output == "1\n0\n", run.Output + run.Error);
        Assert.Equal(FolderContent.Of(scratch["first"]), FolderContent.Of(scratch["second"]));
        Assert.Contains("\"case\": \"demo:12\"", File.ReadAllText(scratch["printed.json"]));
        Assert.Contains("warning: report.html could not be written", run.Error);
        AssertHolds("result.json solved.m tables tables.xlsx");
        Assert.Contains("demo:12", File.ReadAllText(scratch["out/solved.m"]));
    }

    [Fact, FullSuite]
    public async Task A_file_that_appears_during_the_search_stays_and_so_does_the_result()
    {
        string[] arguments = ["solve", "tiny.m", "--algorithm", "pso", "--time-limit", "200", "--out", "out"];
        using var solve = new Command(Command.OpfCluster, arguments, folder: scratch.Folder);
        await solve.UntilSaidAsync("evaluations");
        scratch.Write("out/report.html", Mine);

        await solve.SignalAsync("TERM");
        var run = await solve.FinishAsync();

        AssertHolds("new-run report.html");
        Assert.Equal(Mine, File.ReadAllText(scratch["out/report.html"]));
        string diverted = string.Join(' ', FolderContent.Top(scratch["out/new-run"]));
        Assert.Equal("report.html result.json solved.m tables tables.xlsx", diverted);
        Assert.Equal(1, run.Code);
        Assert.Contains(Path.Combine("out", "new-run"), run.Error);
    }

    private void AssertHolds(string names) => Assert.Equal(names, string.Join(' ', FolderContent.Top(scratch["out"])));

    private async Task<Finished> RunAsync(string arguments)
    {
        using var command = new Command(Command.OpfCluster, arguments.Split(' '), folder: scratch.Folder);
        return await command.FinishAsync();
    }

    private async Task SucceedAsync(params string[] commands)
    {
        foreach (string command in commands)
        {
            var run = await RunAsync(command);
            Assert.True(run.Code == 0, run.Error);
            Assert.DoesNotContain("changed since", run.Error);
        }
    }

    /// <summary>Its one line shows that no search began.</summary>
    private async Task AssertRefusedAsync(string command, string name, string cause)
    {
        var before = FolderContent.Of(scratch["out"]);

        var run = await RunAsync(command);

        Assert.Equal(2, run.Code);
        string line = Assert.Single(run.Error.Trim().Split('\n'));
        Assert.Contains(name, line);
        Assert.Contains(cause, line);
        Assert.Equal(before, FolderContent.Of(scratch["out"]));
    }
}
