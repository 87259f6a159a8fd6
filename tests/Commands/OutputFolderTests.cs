using OpfCluster.Client.Output;

namespace OpfCluster.Tests.Commands;

/// <summary>The rules of an output folder, with made-up runs.</summary>
public sealed class OutputFolderTests : IDisposable
{
    private readonly Scratch scratch = new();

    private string Out => scratch["out"];

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void An_edited_file_blocks_only_a_run_that_needs_its_name()
    {
        Write("first", "result.json", "front.csv", "solved.m");
        scratch.Write("out/front.csv", "mine");

        Assert.Throws<InputException>(() => Write("second", "result.json", "front.csv"));
        Write("third", "result.json");

        Assert.Equal(["front.csv: mine", "result.json: third"], Held());
    }

    [Fact]
    public void A_link_is_the_users_wherever_it_leads()
    {
        Write("first", "result.json");
        File.Move(scratch["out/result.json"], scratch["kept.json"]);
        File.CreateSymbolicLink(scratch["out/result.json"], scratch["kept.json"]);
        File.CreateSymbolicLink(scratch["out/report.html"], "nowhere");

        Assert.Throws<InputException>(() => Write("second", "result.json"));
        Assert.Throws<InputException>(() => Write("second", "report.html"));
    }

    [Fact]
    public void A_copy_of_an_earlier_file_may_be_an_input()
    {
        Write("first", "result.json", "solved.m");
        File.Copy(scratch["out/solved.m"], scratch["copy.m"]);
        var inputs = InputLog.Start();
        InputFile.ReadText(scratch["copy.m"], largest: 100);

        OutputFolder.Prepare(Out, new Claim(["result.json"], inputs)).Write(Files("second", "result.json"));

        Assert.Equal(["result.json: second"], Held());
    }

    [Fact]
    public void A_failure_half_way_leaves_the_earlier_run_whole()
    {
        Write("first", "report.html", "tables/a.csv");
        var before = FolderContent.Of(Out);
        var failing = new OutputFile("tables/a.csv", _ => throw new IOException("no room"));

        Assert.Throws<IOException>(() => Prepare("report.html").Write([.. Files("second", "report.html"), failing]));

        Assert.Equal(before, FolderContent.Of(Out));
    }

    [Fact]
    public void What_a_crash_left_is_cleared_by_the_next_run()
    {
        Write("first", "result.json");
        scratch.Write("out/.opfcluster.lock", "");
        scratch.Write("out/.opfcluster.tmp/new/solved.m", "half");

        Write("second", "result.json");

        Assert.Equal(["result.json: second"], Held());
    }

    [Fact]
    public async Task Runs_that_end_together_leave_one_of_them_whole()
    {
        string[] runs = ["a", "b", "c", "d"];
        var folders = runs.ToDictionary(run => run, run => Prepare(NamesOf(run)));

        await Task.WhenAll(runs.Select(run => Task.Factory.StartNew(
            () => folders[run].Write(Files(run, NamesOf(run))), TaskCreationOptions.LongRunning)));

        string last = File.ReadAllText(scratch["out/result.json"]);
        Assert.Equal(NamesOf(last).Select(name => $"{name}: {last}"), Held());

        static string[] NamesOf(string run) => ["result.json", $"solved.{run}", "tables/a.csv"];
    }

    [Fact]
    public void A_report_is_not_put_beside_a_result_that_came_while_it_was_made()
    {
        Write("first", "result.json");
        var report = OutputFolder.Prepare(Out, ReportOn("first"));
        Write("second", "result.json");

        Assert.Throws<DivertedException>(() => report.Write(Files("first", "report.html")));

        Assert.Equal(["new-run", "result.json"], FolderContent.Top(Out));
    }

    [Fact]
    public void A_report_of_an_edited_result_keeps_what_it_cannot_make_again()
    {
        Write("first", "result.json", "report.html", "solved.m");
        scratch.Write("out/result.json", "edited");

        OutputFolder.Prepare(Out, ReportOn("edited")).Write(Files("edited", "report.html"));

        Assert.Equal(["earlier-run/solved.m: first", "report.html: edited", "result.json: edited"], Held());
    }

    [Fact]
    public void A_file_of_no_run_outlasts_the_runs_in_its_folder()
    {
        var claim = new Claim(["chosen.json"], InputLog.Start()) { OnlyAdds = true };
        OutputFolder.Prepare(Out, claim).Write(Files("first", "chosen.json"));
        Write("second", "result.json");
        Assert.Equal(["chosen.json: first", "result.json: second"], Held());

        OutputFolder.Prepare(Out, claim).Write(Files("third", "chosen.json"));

        Assert.Equal(["chosen.json: third", "result.json: second"], Held());
    }

    [Theory]
    [InlineData("{")]
    [InlineData("""{"formatVersion": 2, "files": []}""")]
    [InlineData("""{"formatVersion": 1, "files": [null]}""")]
    [InlineData("""{"formatVersion": 1, "files": [{"name": "../a", "sha256": "", "run": ""}]}""")]
    public void A_damaged_record_is_refused_with_the_step_to_take(string record)
    {
        scratch.Write($"out/{FolderContent.Record}", record);

        var error = Assert.Throws<InputException>(() => Write("first", "result.json"));

        Assert.Contains("delete it", error.Message);
    }

    [Theory]
    [InlineData("front", "report.html result.json solved.m")]
    [InlineData("psse", "report.html result.json solved.raw")]
    [InlineData("check", "report.html tables")]
    [InlineData(
        "comparison",
        "comparison.json front ranks.csv ranks.md ranks.tex report.html studies.csv studies.md studies.tex tiny")]
    public void The_first_releases_run_gives_way_and_what_is_uncertain_of_it_is_kept(string sample, string kept)
    {
        Released.Unpack(sample, scratch, "out");
        scratch.Write("out/scenarios.csv", "mine");

        Write("second", "result.json", "report.html");

        var held = FolderContent.Top(Out).Except(["runs"]);
        Assert.Equal(["earlier-run", "report.html", "result.json", "scenarios.csv"], held);
        Assert.Equal(kept.Split(' '), FolderContent.Top(scratch["out/earlier-run"]));
    }

    [Fact]
    public void Without_a_record_an_edited_table_and_a_result_alone_are_the_users()
    {
        Released.Unpack("front", scratch, "out");
        File.AppendAllText(scratch["out/tables/buses.csv"], "mine");
        Assert.Throws<InputException>(() => Write("second", "result.json", "tables/buses.csv"));

        Directory.Delete(scratch["out/tables"], recursive: true);
        File.Delete(scratch["out/front.csv"]);
        Assert.Throws<InputException>(() => Write("second", "result.json"));
    }

    private static OutputFile[] Files(string run, params string[] names) =>
        [.. names.Select(name => OutputFile.OfText(name, () => run))];

    private static Claim ReportOn(string result) => new(["report.html"], InputLog.Start())
    {
        StoredResult = FileIdentity.Sha256OfText(result),
        SparesResult = true,
    };

    private OutputFolder Prepare(params string[] names) =>
        OutputFolder.Prepare(Out, new Claim(names, InputLog.Start()));

    /// <summary>A run each of whose files holds its name.</summary>
    private void Write(string run, params string[] names) => Prepare(names).Write(Files(run, names));

    private string[] Held()
    {
        var files = FolderContent.Of(Out).Where(file => file.Key != FolderContent.Record);
        return [.. files.Select(file => $"{file.Key}: {file.Value}")];
    }
}
