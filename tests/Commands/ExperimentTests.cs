using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Tests.Commands;

public sealed class ExperimentTests : IDisposable
{
    private const string Wind =
        "edit:\n  generators:\n    - {select: [1, 2], wind: {rated: 250, shape: 2, scale: 9, cutIn: 3, ratedSpeed: 16, cutOut: 25, reserveCost: 3, penaltyCost: 1}}\n";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task An_interrupted_comparison_resumes_and_its_runs_are_those_of_solve()
    {
        string study = Tiny.Study(scratch);
        string[] compare = ["compare", study, "--algorithms", "pso,de-rand", "--evaluations", "600", "--out", scratch["out"], "--json"];
        using var first = new Command(Command.OpfCluster, [.. compare, "--runs", "1000"]);
        await Command.UntilAsync(() => Task.FromResult(Directory.Exists(scratch["out/runs"]) && Directory.GetFiles(scratch["out/runs"], "*.json").Length >= 12),
            () => first.Error);
        await first.SignalAsync("TERM");
        var stopped = await first.FinishAsync();
        Assert.Equal((130, false), (stopped.Code, (bool)stopped.Json["complete"]));

        File.WriteAllText(Directory.GetFiles(scratch["out/runs"], "*-1.json")[0], "{");
        var resumed = await Command.OpfAsync([.. compare, "--runs", "3"]);
        Assert.Equal(0, resumed.Code);
        Assert.Contains("kept from before", resumed.Error);
        var pso = resumed.Json["algorithms"][0];
        double[] values = pso["values"].Deserialize<double[]>();
        Assert.Equal(("pso", 3, values.Min(), values.Max(), 1.0),
            ((string)pso["name"], values.Length, (double)pso["best"], (double)pso["worst"], (double)pso["successRate"]));
        var solved = await Command.OpfAsync("solve", study, "--algorithm", "pso", "--evaluations", "600", "--seed", "2", "--out", scratch["solved"], "--json");
        Assert.Equal((double)solved.Json["best"]["objectives"]["cost"], values[1]);
        await AssertDrawnAsync("out", 4);
    }

    [Fact]
    public async Task Several_studies_get_a_folder_each_and_ranks_over_all()
    {
        Tiny.Study(scratch, "edit: {loadScale: {p: 4}}");
        var run = await Command.OpfAsync("compare", scratch["study.yaml"], scratch.Write("front.yaml", "case: tiny.m\nobjectives: [cost, loss]"),
            scratch.Write("a/front.yaml", "case: ../tiny.m\nscenarios: {sample: {count: 20, keep: 2, load: {mean: 0.8, sd: 0.05}}}"),
            "--algorithms", "nsga2,auto", "--runs", "2", "--evaluations", "600", "--out", scratch["out"], "--json");
        Assert.Equal(["study", "front", "front-2"], run.Json["studies"].Deserialize<string[]>());
        var hopeless = Read("study")["algorithms"][0];
        Assert.Equal((0, 2, null), (hopeless["values"].AsArray().Count, (int)hopeless["infeasible"], hopeless["mean"]));
        Assert.Equal("hypervolume", (string)Read("front")["measure"]["name"]);
        // The two ends of a front alone give 0.21, and the whole box is 1.21.
        Assert.All(Read("front")["algorithms"].AsArray(), algorithm => Assert.InRange((double)algorithm["best"], 0.2, 1.21));
        Assert.Equal(3, Read("front-2")["scenarios"]["algorithms"].AsArray().Sum(algorithm => (double)algorithm["weightedRanks"]["mean"]), 1e-9);
        Assert.Equal(4 + 3 + 3, run.Json["algorithms"].AsArray().Sum(algorithm => (double)algorithm["ranks"]["mean"]));

        JsonNode Read(string study) => JsonNode.Parse(File.ReadAllText(scratch[$"out/{study}/comparison.json"]));
    }

    [Fact]
    public async Task Tune_runs_a_grid_of_a_parameter_and_a_study_value()
    {
        var run = await Command.OpfAsync("tune", Tiny.Study(scratch), "--algorithm",
            "de-rand", "--vary", "f=0.3:0.9:0.3", "--vary", "edit.loadScale.p=0.8:1:0.1",
            "--runs", "2", "--evaluations", "600", "--out", scratch["out"], "--json");
        Assert.Equal([0.3, 0.6, 0.9], run.Json["axes"][0]["values"].Deserialize<double[]>());
        Assert.Equal(0.9, (double)run.Json["points"][8]["result"]["settings"]["parameters"]["f"]);
        Assert.Equal((0.8, 0.8), ((double)run.Json["best"]["at"][1], (double)run.Json["surface"]["optimum"][1]));
        await AssertDrawnAsync("out", 2);
    }

    [Fact]
    public void A_path_changes_only_the_unit_that_it_names()
    {
        Tiny.Study(scratch, Wind);
        string study = scratch.Write("child.yaml", "extends: study.yaml");
        var one = Vary(study, "edit.generators.2.wind.reserveCost=5:5:1",
            "edit.generators.2.wind.penaltyCost=6:6:1", "edit.buses.7.pd=90:90:1", "population=20:20:1")[0];
        Assert.Equal((3, 5, 6), (one.Models[0].Wind.ReserveCost, one.Models[1].Wind.ReserveCost, one.Models[1].Wind.PenaltyCost));
        Assert.Equal((90, 20), (one.Network.Buses[2].Pd, one.Search.Population));
        Assert.All(Vary(study, "edit.generators.all.wind.reserveCost=5:5:1")[0].Models.Values, models => Assert.Equal(5, models.Wind.ReserveCost));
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
    public void A_bad_grid_is_refused(string axes, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Vary(Tiny.Study(scratch, Wind), axes.Split(' '))).Message);

    [Fact]
    public void Runs_are_paired_by_seed_and_infeasible_ones_are_never_averaged_in()
    {
        var comparison = new Comparison([Made("pso", [1, null, 3, 4, 5, 6, 7, 8, 9, 10]),
            Made("abc", [2, 2, null, 5, 6, 7, 8, 9, 10, 11]), Made("bbo", [1, null, 3, 4, 5, 6, 7, 8, 9, 10])]);
        Assert.Equal((0.9, 6), (comparison.Algorithms[0].SuccessRate, comparison.Algorithms[0].Median));
        Assert.Equal([(8, "pso is better"), (9, "no difference"), (8, "bbo is better")], comparison.Pairs.Select(pair => (pair.PairedRuns, pair.Verdict)));

        Series Made(string algorithm, double?[] values)
        {
            var series = new Series(new OpfProblem(StudyReader.Load(Tiny.Study(scratch, $"search: {{algorithm: {algorithm}}}"))), values.Length);
            foreach (var (run, value) in values.Index())
                series.Runs[run] = new RunRecord(run + 1, value, 1, 1, [], [], []);
            return series;
        }
    }

    [Fact]
    public void Names_stay_text_in_every_table()
    {
        var table = new ComparisonTable("names", ["name"], [["=a|<b>\n\\input{c}_5%"]]);
        Assert.Contains("'=a", table.ToCsv());
        Assert.Contains(@"| =a\|\<b\> \\input{c}\_5% |", table.ToMarkdown());
        Assert.Contains(@"=a\textbar{}\textless{}b\textgreater{} \textbackslash{}input\{c\}\_5\% \\", table.ToLatex());
    }

    private static StudySpec[] Vary(string study, params string[] axes) =>
        new ParameterGrid([.. axes.Select(Axis.Parse)]).Studies(changes => StudyReader.Load(study, changes));

    private async Task AssertDrawnAsync(string folder, int charts)
    {
        await using var browser = await Browser.OpenAsync(scratch[$"{folder}/report.html"]);
        Assert.Equal(charts, await browser.ChartsAsync());
        browser.AssertClean();
    }
}
