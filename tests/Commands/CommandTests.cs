using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Commands;

public sealed class CommandTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public async Task Solve_without_a_study_works_in_an_empty_folder_and_check_agrees()
    {
        var noCaseFolders = new Dictionary<string, string> { ["OPFCLUSTER_CASES"] = "" };
        using var solve = new Command(Command.OpfCluster, ["solve"], noCaseFolders, scratch.Folder);
        var run = await solve.FinishAsync();
        Assert.True(run.Code == 0, run.Error);
        Assert.Matches(@"^FEASIBLE: cost .*\nOutages that cut off load: .*\nOutages: \d+ enforced", run.Output);
        Assert.Contains("Security adds", run.Output);

        string study = Shared.InRepository("examples/demo-n1.yaml");
        var check = await Command.OpfAsync("check", study, "--solution", scratch["opfcluster-results/result.json"]);
        Assert.Equal(0, check.Code);
        Assert.StartsWith(check.Output.Split('\n')[0], run.Output);
    }

    [Fact]
    public async Task A_verbose_solve_logs_each_step_down_to_the_result()
    {
        const string Heading = "trial step objective violation residual outages unrounded iterations ms status";
        string study = scratch.Write("s.yaml", "case: demo:14\nsecurity: {branches: all}");

        var run = await Command.OpfAsync("solve", study, "--verbose", "--json", "--out", scratch["out"]);

        var lines = run.Error.Split('\n').Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        Assert.Contains(Heading, lines.Select(words => string.Join(' ', words)));
        string[][] steps = [.. lines.Where(words => words is ["1", "first", ..])];
        Assert.Equal(["1", "0"], [steps[0][2], steps[0][6]]);
        Assert.Contains(steps, step => int.Parse(step[6]) > 0);

        string[] last = steps[^1];
        Assert.Equal("converged", last[^1]);
        Assert.Equal(1, double.Parse(last[3]) / (double)run.Json["best"]["objectives"]["cost"], 1e-5);
        Assert.InRange(double.Parse(last[4]), 0, 1e-6);
        Assert.InRange(double.Parse(last[5]), 0, 1e-3);
    }

    [Theory, FullSuite]
    [InlineData("auto", "")]
    [InlineData("hc-deepso", "")]
    [InlineData("auto", ", response: automatic, ratingScale: 0.8, unsecurable: price")]
    public async Task Silos_run_side_by_side_and_agree_whatever_their_threads_and_vectors(string algorithm, string more)
    {
        const string Yaml = "case: demo:80\n" + Tiny.DemoControls;
        string study = scratch.Write("s.yaml", Yaml + $"security: {{branches: all, generators: [1, 2]{more}}}");

        string[] bests = await Task.WhenAll(
            BestAsync(threads: 1, avx512: true),
            BestAsync(threads: 2, avx512: true),
            BestAsync(threads: 2, avx512: false));

        Assert.Single(bests.Distinct());

        async Task<string> BestAsync(int threads, bool avx512)
        {
            string[] arguments =
            [
                "solve", study,
                "--algorithm", algorithm,
                "--evaluations", "6e3",
                "--threads", $"{threads}",
                "--json",
                "--out", scratch[$"{threads}-{avx512}"],
            ];
            var environment = new Dictionary<string, string> { ["DOTNET_EnableAVX512"] = avx512 ? "1" : "0" };

            using var solve = new Command(Command.OpfCluster, arguments, environment);
            var run = await solve.FinishAsync();
            Assert.Equal(more.Contains("price"), (double?)run.Json["best"]["penalty"] > 0);
            return run.Json["best"].ToJsonString();
        }
    }

    [Fact, FullSuite]
    public async Task An_interrupt_writes_the_best_so_far_and_the_silo_listens_on_loopback_only()
    {
        using var solve = new Command(
            Command.OpfCluster,
            ["solve", "demo:30", "--algorithm", "deepso", "--time-limit", "200", "--out", scratch.Folder]);
        await solve.UntilSaidAsync("evaluations");
        Assert.All(await solve.ListeningSocketsAsync(), socket => Assert.Contains("127.0.0.1:", socket));

        await solve.SignalAsync("TERM");
        var run = await solve.FinishAsync();

        Assert.Equal(130, run.Code);
        Assert.StartsWith("INTERRUPTED", run.Output);
        Assert.Contains("\"status\": \"cancelled\"", File.ReadAllText(scratch["result.json"]));
    }

    [Fact, FullSuite]
    public async Task An_unsecurable_outage_fails_the_study_with_the_line_that_mends_it()
    {
        const string Yaml = "edit: {branches: [{select: [3], rateA: 35}]}\nsecurity:\n  branches: [1, 3, 4]\n";
        var run = await Command.OpfAsync("solve", Tiny.Study(scratch, Yaml), "--out", scratch.Folder);
        Assert.Equal(3, run.Code);
        Assert.StartsWith("INFEASIBLE", run.Output);
        Assert.Contains("not a proof", run.Output);

        string except = run.Output.Split('\n').Single(line => line.StartsWith("  except:", StringComparison.Ordinal));
        Assert.Equal("  except: {branches: [4]}", except);

        var mended = await Command.OpfAsync("solve", Tiny.Study(scratch, Yaml + except), "--out", scratch.Folder);
        Assert.Equal(0, mended.Code);
    }

    [Fact]
    public async Task Load_above_capacity_is_said_and_the_least_violating_setting_written()
    {
        string study = Tiny.Study(scratch, "edit: {generators: [{select: all, pmax: 80}]}");

        var run = await Command.OpfAsync("solve", study, "--json", "--out", scratch.Folder);

        Assert.Equal(3, run.Code);
        Assert.Equal("infeasible", (string)run.Json["status"]);
        Assert.Contains("above the capacity", run.Error);
        var best = run.Json["best"];
        Assert.Equal("active", (string)best["violations"][0]["kind"]);
        Assert.Equal(80, (double)best["generators"][1]["pg"], 1e-6);
    }

    [Fact]
    public async Task Init_writes_a_study_that_solves_even_without_costs_and_overwrites_nothing()
    {
        string withoutCosts = Tiny.Case[..Tiny.Case.IndexOf("mpc.gencost", StringComparison.Ordinal)];
        string study = scratch["sub/first.yaml"];
        string[] init = ["init", scratch.Write("my #1 case.m", withoutCosts), "--out", study];

        var first = await Command.OpfAsync(init);
        Assert.Equal(0, first.Code);
        var solve = await Command.OpfAsync("solve", study, "--out", scratch.Folder);
        Assert.Matches("^NOT SECURE for . of 7 outages: movement", solve.Output);

        var schema = JsonNode.Parse(File.ReadAllText(scratch["sub/study.schema.json"]));
        var choices = schema["properties"]["search"]["properties"]["algorithm"]["enum"].AsArray();
        var algorithms = await Command.OpfAsync("algorithms", "--json");
        var names = algorithms.Json.AsArray().Select(algorithm => (string)algorithm["name"]);
        Assert.Equal(names.Order(), choices.Select(name => (string)name).Order());

        var second = await Command.OpfAsync(init);
        Assert.Equal(2, second.Code);
    }

    [Fact]
    public async Task Flow_check_and_bench_print_their_documents()
    {
        string study = Tiny.Study(scratch, "security: {branches: all}");

        var flow = await Command.OpfAsync("flow", scratch["tiny.m"], "--json");
        Assert.Equal(1.02, (double)flow.Json["buses"][1]["vm"], 1e-12);

        var check = await Command.OpfAsync("check", study, "--json");
        Assert.Equal(5, check.Json["outages"].AsArray().Count);

        var bench = await Command.OpfAsync("bench", scratch["tiny.m"], "--seconds", "0.1", "--json");
        Assert.Equal(5, (int)bench.Json["outages"]);
        Assert.Equal(5, (int)bench.Json["converged"]);

        var help = await Command.OpfAsync("solve", "--help");
        Assert.Contains("Examples:\n  opfcluster solve", help.Output);
    }

    [Theory]
    [InlineData("{\n\"siloPrt\": 1}", "c.json:2: unknown setting 'siloPrt': did you mean 'siloPort'?")]
    [InlineData("{\n\"SILOPORT\": \"high\"}", "c.json:2: 'silo-port' must be a number")]
    [InlineData("{\n\"siloPort\": [1]}", "c.json:2: 'siloPort' must be a single value")]
    [InlineData("{\n\"redisPassword\": topsecret}", "c.json:2: this is not valid JSON\n")]
    public async Task A_fault_of_the_settings_file_is_named_with_its_line(string settings, string message)
    {
        string file = scratch.Write("c.json", settings);

        var run = await Command.OpfAsync("silo", "--cluster", $"127.0.0.1:{Command.FreePort()}", "--config", file);

        Assert.Equal(2, run.Code);
        Assert.Contains(message, run.Error);
    }

    [Theory]
    [InlineData("solve missing.yaml", "missing.yaml: no such file")]
    [InlineData("solve case14", "matpower:case14")]
    [InlineData("flow missing.m", "missing.m: no such file")]
    [InlineData("solve demo:30 --out /dev/null/results", "results cannot be written")]
    [InlineData("solve --sead 1", "did you mean '--seed'?")]
    [InlineData("solve demo:30 --islands many", "--islands: 'islands' must be a number")]
    [InlineData("slove", "did you mean 'solve'?")]
    [InlineData("flow", "'CASE' missing")]
    public async Task Bad_usage_gets_exit_2_and_one_line(string arguments, string message)
    {
        var run = await Command.OpfAsync(arguments.Split(' '));

        Assert.Equal(2, run.Code);
        Assert.Equal("", run.Output);
        string line = Assert.Single(run.Error.Trim().Split('\n'));
        Assert.Contains(message, line);
    }
}
