using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Tests.Commands;

public sealed class ExperimentTests : IDisposable
{
    private const string TwoWindFarms = """
        edit:
          generators:
            - select: [1, 2]
              wind: {rated: 250, shape: 2, scale: 9, cutIn: 3, ratedSpeed: 16, cutOut: 25,
                     reserveCost: 3, penaltyCost: 1}
        """;

    private readonly Scratch scratch = new();

    /// <summary>Flags for short runs, which print JSON and write to the folder <c>out</c>.</summary>
    private string[] ShortRuns => ["--evaluations", "600", "--out", scratch["out"], "--json"];

    public void Dispose() => scratch.Dispose();

    [Fact, FullSuite]
    public async Task An_interrupted_comparison_resumes_and_its_runs_are_those_of_solve()
    {
        string study = Tiny.Study(scratch);
        string[] compare = ["compare", study, "--algorithms", "pso,de-rand", .. ShortRuns];
        string runFolder = scratch["out/runs"];

        using var first = new Command(Command.OpfCluster, [.. compare, "--runs", "1000"]);
        await Command.UntilAsync(() => RunsWritten() >= 12, () => first.Error);
        await first.SignalAsync("TERM");
        var stopped = await first.FinishAsync();
        Assert.Equal(130, stopped.Code);
        Assert.False((bool)stopped.Json["complete"]);

        string damagedRun = Directory.GetFiles(runFolder, "*-1.json")[0];
        File.WriteAllText(damagedRun, "{");
        var resumed = await Command.OpfAsync([.. compare, "--runs", "3"]);
        Assert.Equal(0, resumed.Code);
        Assert.Contains("kept from before", resumed.Error);

        var pso = resumed.Json["algorithms"][0];
        double[] values = pso["values"].Deserialize<double[]>();
        Assert.Equal("pso", (string)pso["name"]);
        Assert.Equal(3, values.Length);
        Assert.Equal(values.Min(), (double)pso["best"]);
        Assert.Equal(values.Max(), (double)pso["worst"]);
        Assert.Equal(1, (double)pso["successRate"]);

        string[] secondRun = ["solve", study, "--algorithm", "pso", "--evaluations", "600", "--seed", "2"];
        var solved = await Command.OpfAsync([.. secondRun, "--out", scratch["solved"], "--json"]);
        Assert.Equal((double)solved.Json["best"]["objectives"]["cost"], values[1]);

        await AssertReportDrawsAsync(charts: 4);

        int RunsWritten() => Directory.Exists(runFolder) ? Directory.GetFiles(runFolder, "*.json").Length : 0;
    }

    [Fact]
    public async Task Several_studies_get_a_folder_each_and_ranks_over_all()
    {
        string[] studies =
        [
            Tiny.Study(scratch, "edit: {loadScale: {p: 4}}"),
            scratch.Write("front.yaml", "case: tiny.m\nobjectives: [cost, loss]"),
            scratch.Write("a/front.yaml", """
                case: ../tiny.m
                scenarios: {sample: {count: 20, keep: 2, load: {mean: 0.8, sd: 0.05}}}
                """),
        ];

        var run = await Command.OpfAsync(
            ["compare", .. studies, "--algorithms", "nsga2,auto", "--runs", "2", .. ShortRuns]);
        Assert.Equal(["study", "front", "front-2"], run.Json["studies"].Deserialize<string[]>());

        var overloaded = ReadComparison("study")["algorithms"][0];
        Assert.Empty(overloaded["values"].AsArray());
        Assert.Equal(2, (int)overloaded["infeasible"]);
        Assert.Null(overloaded["mean"]);

        var front = ReadComparison("front");
        Assert.Equal("hypervolume", (string)front["measure"]["name"]);
        // The two ends of a front alone give 0.21, and the whole box is 1.21.
        Assert.All(front["algorithms"].AsArray(), algorithm => Assert.InRange((double)algorithm["best"], 0.2, 1.21));

        Assert.Equal(3, SumOfMeans(ReadComparison("front-2")["scenarios"], "weightedRanks"), 1e-9);
        Assert.Equal(4 + 3 + 3, SumOfMeans(run.Json, "ranks"));

        JsonNode ReadComparison(string study) =>
            JsonNode.Parse(File.ReadAllText(scratch[$"out/{study}/comparison.json"]));

        static double SumOfMeans(JsonNode standings, string ranks) =>
            standings["algorithms"].AsArray().Sum(algorithm => (double)algorithm[ranks]["mean"]);
    }

    [Fact, FullSuite]
    public async Task Variants_of_one_algorithm_are_compared_and_all_their_fronts_drawn()
    {
        string study = Tiny.Study(scratch, "objectives: [cost, loss]\nsearch: {population: 10}");
        string variants = "impso, IMPSO:Population=20:cr=0.3:start=random";

        var run = await Command.OpfAsync(["compare", study, "--algorithms", variants, "--runs", "3", .. ShortRuns]);

        var algorithms = run.Json["algorithms"].AsArray();
        var settings = algorithms.ToDictionary(one => (string)one["name"], one => one["settings"]);
        Assert.Equal(["impso", "impso:population=20:cr=0.3:start=random"], settings.Keys);
        Assert.Equal([10, 20], settings.Values.Select(one => (int)one["population"]));
        Assert.Equal([0.8, 0.3], settings.Values.Select(one => (double)one["parameters"]["cr"]));
        Assert.Equal(["case", "random"], settings.Values.Select(one => (string)one["start"]));
        Assert.Contains("The fronts of all runs", File.ReadAllText(scratch["out/report.html"]));
        await AssertReportDrawsAsync(charts: 6);
    }

    [Theory]
    [InlineData("mode,MODE", "different names")]
    [InlineData("mode:population=50,variant=2", "'variant=2' must follow its algorithm after a colon")]
    [InlineData("mode:population", "must be NAME=VALUE")]
    [InlineData("mode:populaton=50", "did you mean 'population'")]
    [InlineData("mode:evaluations=50", "unknown mode parameter 'evaluations'")]
    [InlineData("mode:phi=0.1:PHI=0.2", "twice")]
    [InlineData("mode:variant=9", "'variant' must be from 1 to 7")]
    public void A_bad_variant_is_refused(string list, string cause)
    {
        var error = Assert.Throws<InputException>(
            () => Variant.ParseAll(list, new Origin("--algorithms"))[0].ApplyTo(new SearchSpec()));

        Assert.StartsWith("--algorithms: ", error.Message);
        Assert.Contains(cause, error.Message);
    }

    [Fact, FullSuite]
    public async Task Tune_runs_a_grid_of_a_parameter_and_a_study_value()
    {
        string[] axes = ["--vary", "f=0.3:0.9:0.3", "--vary", "edit.loadScale.p=0.8:1:0.1"];

        var run = await Command.OpfAsync(
            ["tune", Tiny.Study(scratch), "--algorithm", "de-rand", .. axes, "--runs", "2", .. ShortRuns]);

        var tuning = run.Json;
        Assert.Equal([0.3, 0.6, 0.9], tuning["axes"][0]["values"].Deserialize<double[]>());
        Assert.Equal(0.9, (double)tuning["points"][8]["result"]["settings"]["parameters"]["f"]);
        Assert.Equal(0.8, (double)tuning["best"]["at"][1]);
        Assert.Equal(0.8, (double)tuning["surface"]["optimum"][1]);
        await AssertReportDrawsAsync(charts: 2);
    }

    [Fact]
    public void A_path_changes_only_the_unit_that_it_names()
    {
        Tiny.Study(scratch, TwoWindFarms);
        string study = scratch.Write("child.yaml", "extends: study.yaml");
        string[] axes =
        [
            "edit.generators.2.wind.reserveCost=5:5:1",
            "edit.generators.2.wind.penaltyCost=6:6:1",
            "edit.buses.7.pd=90:90:1",
            "population=20:20:1",
        ];

        var oneChanged = Vary(study, axes)[0];
        Assert.Equal(3, oneChanged.Models[0].Wind.ReserveCost);
        Assert.Equal(5, oneChanged.Models[1].Wind.ReserveCost);
        Assert.Equal(6, oneChanged.Models[1].Wind.PenaltyCost);
        Assert.Equal(90, oneChanged.Network.Buses[2].Pd);
        Assert.Equal(20, oneChanged.Search.Population);

        var allChanged = Vary(study, "edit.generators.all.wind.reserveCost=5:5:1")[0];
        Assert.All(allChanged.Models.Values, models => Assert.Equal(5, models.Wind.ReserveCost));
    }

    [Theory]
    [InlineData("population=10", "NAME=LOW:HIGH:STEP")]
    [InlineData("population=10:20:0", "above 0")]
    [InlineData("population=10:1e9:1", "limit")]
    [InlineData("population=10:99:1 islands=1:90:1", "8,100 points")]
    [InlineData("population=10:11:0.5", "whole number")]
    [InlineData("populaton=10:20:5", "did you mean 'population'")]
    [InlineData("islands=1:2:1 search.islands=1:2:1", "twice")]
    [InlineData("edit.generators.1.solar.mu=1:2:1", "no 'solar'")]
    [InlineData("edit.generators.1.wind.reservCost=1:2:1", "did you mean 'reserveCost'")]
    public void A_bad_grid_is_refused(string axes, string cause)
    {
        string study = Tiny.Study(scratch, TwoWindFarms);

        var error = Assert.Throws<InputException>(() => Vary(study, axes.Split(' ')));

        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public void Runs_are_paired_by_seed_and_infeasible_ones_are_never_averaged_in()
    {
        var pso = SeriesOf("pso", [1, null, 3, 4, 5, 6, 7, 8, 9, 10]);
        var abc = SeriesOf("abc", [2, 2, null, 5, 6, 7, 8, 9, 10, 11]);
        var bbo = SeriesOf("bbo", [1, null, 3, 4, 5, 6, 7, 8, 9, 10]);

        var comparison = new Comparison([pso, abc, bbo]);

        Assert.Equal(0.9, comparison.Algorithms[0].SuccessRate);
        Assert.Equal(6, comparison.Algorithms[0].Median);
        Assert.Equal(
            [(8, "pso is better"), (9, "no difference"), (8, "bbo is better")],
            comparison.Pairs.Select(pair => (pair.PairedRuns, pair.Verdict)));
    }

    [Theory]
    [InlineData(2, 1, 6)]
    [InlineData(2, 5, 6)]
    [InlineData(3, 6, 7)]
    [InlineData(4, 7, 8)]
    public void Runs_too_few_for_any_finding_are_said_to_be_and_the_number_asked_for_is_enough(
        int algorithms, int runs, int needed)
    {
        var tooFew = ClearCut(algorithms, runs);
        var enough = ClearCut(algorithms, needed);

        var report = ComparisonReport.Of(tooFew);
        Assert.All(tooFew.Pairs, pair => Assert.Equal("too few runs to tell", pair.Verdict));
        Assert.All(Json(tooFew)["pairs"].AsArray(), pair => Assert.Equal(needed, (int)pair["runsNeeded"]));
        Assert.Contains($"at least {needed} (--runs {needed})", report.Verdict);
        Assert.EndsWith($",{needed}\n", report.Tables.Single(table => table.Name == "tests").ToCsv());
        Assert.DoesNotContain("no significant difference", report.Page.ToHtml());
        Assert.All(enough.Pairs, pair => Assert.Equal($"{pair.A} is better", pair.Verdict));
        Assert.DoesNotContain("--runs", ComparisonReport.Of(enough).Verdict);
    }

    [Fact]
    public void Runs_that_are_infeasible_or_tied_do_not_count_towards_enough()
    {
        var pso = SeriesOf("pso", [1, 2, 3, 4, 5, 6, 7, 8]);
        var mixed = SeriesOf("abc", [2, 1, 5, 2, 8, 3, 11, 4]);
        var lacking = SeriesOf("abc", [null, null, 3, 4, 6, 8, 10, 12]);

        var tested = Json(new Comparison([pso, mixed]))["pairs"][0];
        var untested = Json(new Comparison([pso, lacking]))["pairs"][0];

        Assert.Equal(("no significant difference", null), ((string)tested["verdict"], (int?)tested["runsNeeded"]));
        Assert.Equal(("too few runs to tell", 10), ((string)untested["verdict"], (int?)untested["runsNeeded"]));
    }

    [Fact]
    public void Identical_runs_that_are_few_say_how_many_could_show_a_difference()
    {
        var comparison = new Comparison([SeriesOf("pso", [1, 2, 3]), SeriesOf("abc", [1, 2, 3])]);

        Assert.Equal("no difference", comparison.Pairs[0].Verdict);
        Assert.Contains("at least 6", ComparisonReport.Of(comparison).Verdict);
    }

    [Fact]
    public void Friedmans_test_says_when_seeds_or_studies_are_too_few()
    {
        var won = ClearCut(algorithms: 2, runs: 3);
        var lost = new Comparison([SeriesOf("pso", [4, 5, 6]), SeriesOf("abc", [1, 2, 3])]);
        var standings = Standings.Of([.. new[] { won, lost }.Select(AsContest)]);

        string verdict = ComparisonReport.OverStudies(standings, complete: true).Verdict;

        Assert.EndsWith("studies: too few to tell. To show a difference at 0.05 it takes at least 4.", verdict);
        Assert.Contains("seeds: too few to tell", ComparisonReport.Of(won).Page.ToHtml());
        Assert.Equal(4, (int)Json(won)["friedmanNeeds"]);
        Assert.InRange(ClearCut(algorithms: 2, runs: 4).Friedman.P, 0, 0.05);
        Assert.Null(Json(ClearCut(algorithms: 2, runs: 4))["friedmanNeeds"]);

        static Contest AsContest(Comparison study) => new("study", 0.5, study.Measure, study.Algorithms);
    }

    [Theory]
    [InlineData(3, "too few points to judge the fit, which is exact whatever they are: that takes at least 4")]
    [InlineData(4, "R² = 0.200")]
    public void A_fit_that_could_not_have_failed_is_not_called_good(int points, string words)
    {
        var grid = new ParameterGrid([Axis.Parse($"islands=1:{points}:1")]);
        Series[] zigzag = [.. Enumerable.Range(0, points).Select(point => SeriesOf("pso", [point % 2]))];

        var tuning = new Tuning(grid, zigzag);

        Assert.Contains(words, TuningReport.Of(tuning).Verdict);
        Assert.Equal(points == 3 ? 4 : null, (int?)Json(tuning)["surface"]["pointsNeeded"]);
    }

    [Fact]
    public void Names_stay_text_in_every_table()
    {
        var table = new ComparisonTable("names", ["name"], [["=a|<b>\n\\input{c}_5%"]]);

        Assert.Contains("'=a", table.ToCsv());
        Assert.Contains(@"| =a\|\<b\> \\input{c}\_5% |", table.ToMarkdown());
        Assert.Contains(@"=a\textbar{}\textless{}b\textgreater{} \textbackslash{}input\{c\}\_5\% \\", table.ToLatex());
    }

    private static StudySpec[] Vary(string study, params string[] axes)
    {
        var grid = new ParameterGrid([.. axes.Select(Axis.Parse)]);
        return grid.Studies(changes => StudyReader.Load(study, changes));
    }

    private static JsonNode Json(object data) => JsonSerializer.SerializeToNode(data, JsonSerializerOptions.Web);

    /// <summary>Each algorithm beats the next with every seed.</summary>
    private Comparison ClearCut(int algorithms, int runs)
    {
        string[] names = ["pso", "abc", "bbo", "mode"];
        var seeds = Enumerable.Range(1, runs);
        var all = names[..algorithms].Select(
            (name, place) => SeriesOf(name, [.. seeds.Select(seed => (double?)seed * (place + 1))]));
        return new Comparison([.. all]);
    }

    /// <summary>Made-up runs with seeds from 1. Null is a run that ended infeasible.</summary>
    private Series SeriesOf(string algorithm, double?[] objectives)
    {
        var study = StudyReader.Load(Tiny.Study(scratch, $"search: {{algorithm: {algorithm}}}"));
        var series = new Series(new OpfProblem(study), objectives.Length);
        foreach (var (run, objective) in objectives.Index())
            series.Runs[run] = new RunRecord(Seed: run + 1, objective, Seconds: 1, Evaluations: 1, [], [], []);
        return series;
    }

    private async Task AssertReportDrawsAsync(int charts)
    {
        await using var browser = await Browser.OpenAsync(scratch["out/report.html"]);
        Assert.Equal(charts, await browser.ChartsAsync());
        browser.AssertClean();
    }
}
