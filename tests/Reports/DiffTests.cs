using System.Text.RegularExpressions;
using OpfCluster.Reports.Diffs;

namespace OpfCluster.Tests.Reports;

/// <summary>How an upgrade is judged.</summary>
public sealed class DiffTests : IDisposable
{
    private const string Chord = "10 7  0.012 0.07 0.02  80 0 0 0    0 1 -360 360;";
    private const string Branches = "mpc.branch = [";

    private readonly Scratch scratch = new();

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 10)];

    public static TheoryData<string> Results => Released.FilesIn("results-*");

    public void Dispose() => scratch.Dispose();

    /// <summary>Parallel branches keep their order, which is all that tells them apart in a MATPOWER case.</summary>
    [Theory, MemberData(nameof(Seeds))]
    public void A_case_whose_branches_are_in_other_rows_and_turned_round_has_the_same_violations(int seed)
    {
        string[][] rows = [];
        string matlab = Regex.Replace(RandomNetwork.Matlab(seed), @"(?<=mpc.branch = \[)[^\]]*", table =>
        {
            rows = [.. table.Value.Split(";\n").Select(row => row.Split(' '))];
            foreach (string[] row in rows)
                row[5] = $"{double.Parse(row[5]) / 3}";
            return "BRANCHES";
        });
        var shuffled = rows.OrderByDescending(row => int.Parse(row[0]) + int.Parse(row[1]))
            .Select(row => row[8] == "0" ? [row[1], row[0], .. row[2..]] : row);

        var diff = DiffOf(With(rows), With(shuffled));

        Assert.NotEmpty(diff.Differences);
        Assert.All(diff.Differences, difference => Assert.Equal(Outcome.Unchanged, difference.Outcome));
        Assert.Empty(diff.Warnings());

        string With(IEnumerable<string[]> branches) =>
            matlab.Replace("BRANCHES", string.Join(";\n", branches.Select(row => string.Join(' ', row))));
    }

    [Fact]
    public void A_higher_rating_is_better_though_the_flow_is_the_same_and_a_lower_one_worse()
    {
        string higher = Tiny.Case.Replace("0.02  80 0", "0.02  85 0");

        var up = DiffOf(Tiny.Case, higher).Differences.Where(each => each.Outcome != Outcome.Unchanged).ToArray();
        var down = DiffOf(higher, Tiny.Case).Differences.Where(each => each.Outcome != Outcome.Unchanged).ToArray();

        Assert.All(up, difference => Assert.Equal("branch 10-7", difference.Subject.Element.Name));
        Assert.Contains(up, difference => difference.Outcome == Outcome.Better);
        var mirrored = up.Select(difference => difference.Outcome == Outcome.Better ? Outcome.Worse : Outcome.New);
        Assert.Equal(mirrored.Order(), down.Select(difference => difference.Outcome));
    }

    [Fact]
    public void A_circuit_keeps_its_number_when_the_one_before_it_is_switched_on()
    {
        string off = Chord.Replace("0 1 -360", "0 0 -360").Replace("80", "500");
        string before = Tiny.Case.Replace(Chord, off + Chord.Replace("80", "20"));

        var diff = DiffOf(before, before.Replace(off, Chord.Replace("80", "500")));

        var standing = diff.Differences.Single(difference => difference.Subject.Outage is null);
        Assert.Equal(("branch 10-7, circuit 2", Outcome.Better), (standing.Subject.Element.Name, standing.Outcome));
        Assert.StartsWith("the count of circuits differs between buses 7-10.", Assert.Single(diff.Warnings()));
    }

    [Fact]
    public void A_violation_is_not_gone_because_its_limit_is_no_longer_watched()
    {
        const string Common = "case: demo:30\nsecurity: {branches: all, response: automatic, voltage: {min: 1.0}, ";
        const string Interface = "\ninterfaces: [{name: a, branches: [1, 2], afterOutage: {max: 1}}]";

        var diff = DiffOf(Common + "deviation: {drop: 0.01}}" + Interface, Common + "monitor: [1, 2]}", "yaml");

        var kinds = diff.Differences.Select(difference => difference.Subject.Limit.Kind).Distinct();
        Assert.Equal(["deviation", "interface", "voltage"], kinds.Order());
        Assert.All(diff.Differences, difference => Assert.Equal(Outcome.Unknown, difference.Outcome));
    }

    [Fact]
    public void An_overload_that_becomes_standing_is_worse_and_not_gone()
    {
        var diff = DiffOf(Tiny.Case, Tiny.Case.Replace("0.02  80 0", "0.02  20 0"));

        var ofChord = diff.Differences.Where(difference => difference.Subject.Element.Name == "branch 10-7");
        Assert.Equal([Outcome.New, Outcome.Worse], ofChord.Select(difference => difference.Outcome).Distinct());
        Assert.Single(ofChord, difference => difference.Subject.Outage is null);

        var back = new Diff(diff.B, diff.A).Differences;
        Assert.All(back, difference => Assert.True(difference.Outcome >= Outcome.Gone));
    }

    /// <summary>A search lists a standing violation against every outage that passes it.</summary>
    [Fact]
    public async Task One_setting_is_unchanged_whether_or_not_its_standing_violations_are_apart()
    {
        string study = Tiny.Study(scratch, """
            edit: {branches: [{select: [5], rateA: 100}]}
            security: {branches: all, ratingScale: 0.2, unsecurable: price}
            """);
        var result = await Study.Load(study).SolveAsync(TestContext.Current.CancellationToken);
        string file = scratch.Write("result.json", result.ToJson());
        var again = new CheckResult(Study.Load(study).Check(file), result.Contingencies, []);
        var solved = new Side("A", file, ResultReader.LoadRun(file));

        var differences = new Diff(solved, new Side("B", file, new StoredRun(again, result.Study, null))).Differences;

        Assert.Contains(differences, difference => difference.Note == "B has it before any outage");
        Assert.All(differences, difference => Assert.Equal(Outcome.Unchanged, difference.Outcome));
    }

    [Fact]
    public void A_winding_is_the_same_when_an_added_bus_renumbers_its_star_point()
    {
        string before = TinyRaw.Case.Replace("1, 0, 0, 80, 90, 100\n", "1, 0, 0, 20, 22, 24\n");
        string after = before
            .Replace("0 / END OF BUS", "7,'SPUR', 230, 1, 1, 1, 1, 1, 0, 1.08, 0.94, 1.10, 0.91\n0 / END OF BUS")
            .Replace("1, 2,'1', 0.010", "1, 7,'1', 0.010, 0.08, 0, 150, 170, 190\n1, 2,'1', 0.010");

        var diff = DiffOf(before, after, "raw");

        Assert.Contains(diff.Differences, difference => difference.Subject.Element.Name.Contains("winding"));
        Assert.All(diff.Differences, difference => Assert.Equal(Outcome.Unchanged, difference.Outcome));
    }

    [Fact]
    public void A_violation_is_not_gone_because_its_outage_collapses_or_it_was_not_checked()
    {
        var collapsing = DiffOf(Tiny.Case, Tiny.Case.Replace("7  44 0.010 0.07", "7  44 0.010 3"));
        var afterLoss = collapsing.Differences.Where(each => each.Subject.Outage?.Name == "branch 44-10");
        var outcomes = afterLoss.Select(difference => (difference.Subject.Kind, difference.Outcome)).Distinct();
        Assert.Equal([("no power flow", Outcome.New), ("overload", Outcome.Unknown)], outcomes);

        var noOutages = new Side("B", "b", Checked.Of(Tiny.Study(scratch), everyOutage: false));
        var notes = new Diff(collapsing.A, noOutages).Differences.Select(each => (each.Outcome, each.Note));
        Assert.Equal([(Outcome.Unknown, "B did not check this outage")], notes.Distinct());

        var unrated = DiffOf(Tiny.Case, Tiny.Case.Replace("0.02  80 0", "0.02  0 0")).Differences[0];
        Assert.Equal((Outcome.Unknown, "B holds this branch to no rating"), (unrated.Outcome, unrated.Note));
    }

    [Fact]
    public async Task The_command_takes_folders_and_files_and_tells_what_an_added_circuit_does()
    {
        string weakLine = "10 44 0.01 0.08 0.02 45 0 0 0 0 1 -360 360;";
        string upgraded = scratch.Write("b.m", Tiny.Case.Replace(Branches, Branches + weakLine));
        string today = scratch.Write("a.m", Tiny.Case);
        var a = await Command.OpfAsync("check", today, "--n-1", "--out", scratch["a"], "--json");
        var b = await Command.OpfAsync("check", upgraded, "--n-1", "--json");
        string[] arguments = ["diff", scratch["a"], scratch.Write("b.json", b.Output)];

        var json = (await Command.OpfAsync([.. arguments, "--json"])).Json;
        var text = await Command.OpfAsync([.. arguments, "--out", scratch["out"]]);

        double rise = (double)b.Json["objectives"]["cost"] - (double)a.Json["objectives"]["cost"];
        Assert.Equal(rise, (double)json["change"]["cost"], 1e-9);
        var gone = json["gone"].AsArray().Select(each => $"{each["element"]} after {each["outage"]}");
        Assert.Contains("branch 10-7 after branch 44-10", gone);
        Assert.All(json["new"].AsArray(), each => Assert.Equal("branch 10-44", (string)each["element"]));
        Assert.NotEmpty(json["new"].AsArray());
        Assert.Equal(0, text.Code);
        Assert.Contains($"Violations: {json["new"].AsArray().Count} new, ", text.Output);
        Assert.Equal(["diff.csv", "report.html", "tables.xlsx"], FolderContent.Top(scratch["out"]));
    }

    [Theory, MemberData(nameof(Results))]
    public void A_releases_result_is_compared_and_what_it_lacks_is_said(string name)
    {
        var run = ResultReader.LoadRun(Released.PathOf(name));

        var diff = new Diff(new Side("A", name, run), new Side("B", name, run));

        Assert.Contains(diff.Warnings(), warning => warning.StartsWith("A was written by an earlier release"));
        Assert.Contains("From A to B: cost +0.0000 $/h (0%)", string.Join('\n', DiffReport.Summary(diff)));
    }

    [Fact]
    public async Task What_is_no_result_or_check_is_refused_with_the_cause()
    {
        Released.Unpack("check", scratch, "old");
        Released.Unpack("front", scratch, "front");

        var old = await Command.OpfAsync("diff", scratch["front"], scratch["old"]);
        var bare = await Command.OpfAsync("diff", scratch["front/solution.json"], scratch["front"]);

        Assert.Equal((2, 2), (old.Code, bare.Code));
        Assert.Contains("A check of an earlier release kept only its report and tables", old.Error);
        Assert.Contains("solution.json: this is not a result or a check", bare.Error);
    }

    private Diff DiffOf(string before, string after, string format = "m") => new(
        new Side("A", "a", Checked.Of(scratch.Write($"a.{format}", before))),
        new Side("B", "b", Checked.Of(scratch.Write($"b.{format}", after))));
}
