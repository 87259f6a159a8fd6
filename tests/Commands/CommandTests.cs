namespace OpfCluster.Tests.Commands;

public class CommandTests
{
    [Fact]
    public async Task Solve_without_a_study_works_in_an_empty_folder_and_check_agrees()
    {
        using var scratch = new Scratch();
        using var solve = new Command(Command.OpfCluster, ["solve"], new Dictionary<string, string> { ["OPFCLUSTER_CASES"] = "" }, scratch.Folder);
        var run = await solve.FinishAsync();
        Assert.True(run.Code == 0, run.Error);
        Assert.Matches(@"^FEASIBLE: cost .*\nOutages: \d+ enforced", run.Output);
        Assert.Contains("Security adds", run.Output);
        var check = await Command.OpfAsync("check", Path.Combine(Shared.Repository, "examples/demo-n1.yaml"),
            "--solution", scratch["opfcluster-results/result.json"]);
        Assert.Equal((0, run.Output.Split('\n')[0]), (check.Code, check.Output.Split('\n')[0]));
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("hc-deepso")]
    public async Task Silos_run_side_by_side_and_agree_whatever_their_threads_and_vectors(string algorithm)
    {
        using var scratch = new Scratch();
        string study = scratch.Write("s.yaml", "case: demo:80\n" + Tiny.DemoControls + "security: {branches: all, generators: [1, 2]}");
        string[] bests = await Task.WhenAll(new[] { ("1", "1"), ("2", "1"), ("2", "0") }.Select(async (variant, k) =>
        {
            using var solve = new Command(Command.OpfCluster,
                ["solve", study, "--algorithm", algorithm, "--evaluations", "6e3", "--threads", variant.Item1, "--json", "--out", scratch[$"{k}"]],
                new Dictionary<string, string> { ["DOTNET_EnableAVX512"] = variant.Item2 });
            return (await solve.FinishAsync()).Json["best"].ToJsonString();
        }));
        Assert.Single(bests.Distinct());
    }

    [Fact]
    public async Task An_interrupt_writes_the_best_so_far_and_the_silo_listens_on_loopback_only()
    {
        using var scratch = new Scratch();
        using var solve = new Command(Command.OpfCluster, ["solve", "demo:30", "--algorithm", "deepso", "--time-limit", "200", "--out", scratch.Folder]);
        await solve.UntilSaidAsync("evaluations");
        var sockets = (await Command.RunAsync("ss", "-Hltunp")).Output.Split('\n').Where(line => line.Contains($"pid={solve.Id},"));
        Assert.All(sockets, socket => Assert.Contains("127.0.0.1:", socket));
        await solve.SignalAsync("TERM");
        var run = await solve.FinishAsync();
        Assert.Equal(130, run.Code);
        Assert.StartsWith("INTERRUPTED", run.Output);
        Assert.Contains("\"status\": \"cancelled\"", File.ReadAllText(scratch["result.json"]));
    }

    [Fact]
    public async Task An_unsecurable_outage_fails_the_study_with_the_line_that_mends_it()
    {
        using var scratch = new Scratch();
        const string Yaml = "edit: {branches: [{select: [3], rateA: 35}]}\nsecurity:\n  branches: [1, 3, 4]\n";
        var run = await Command.OpfAsync("solve", Tiny.Study(scratch, Yaml), "--out", scratch.Folder);
        Assert.Equal(3, run.Code);
        Assert.StartsWith("INFEASIBLE", run.Output);
        Assert.Contains("not a proof", run.Output);
        string except = run.Output.Split('\n').Single(line => line.StartsWith("  except:", StringComparison.Ordinal));
        Assert.Equal("  except: {branches: [4]}", except);
        Assert.Equal(0, (await Command.OpfAsync("solve", Tiny.Study(scratch, Yaml + except), "--out", scratch.Folder)).Code);
    }

    [Fact]
    public async Task Load_above_capacity_is_said_and_the_least_violating_setting_written()
    {
        using var scratch = new Scratch();
        var run = await Command.OpfAsync("solve", Tiny.Study(scratch, "edit: {generators: [{select: all, pmax: 80}]}"), "--json", "--out", scratch.Folder);
        Assert.Equal((3, "infeasible"), (run.Code, (string)run.Json["status"]));
        Assert.Contains("above the capacity", run.Error);
        Assert.Equal("active", (string)run.Json["best"]["violations"][0]["kind"]);
        Assert.Equal(80, (double)run.Json["best"]["generators"][1]["pg"], 1e-6);
    }

    [Fact]
    public async Task Init_writes_a_study_that_solves_even_without_costs_and_overwrites_nothing()
    {
        using var scratch = new Scratch();
        string[] init = ["init", scratch.Write("my #1 case.m", Tiny.Case[..Tiny.Case.IndexOf("mpc.gencost", StringComparison.Ordinal)]),
            "--out", scratch["sub/first.yaml"]];
        Assert.Equal(0, (await Command.OpfAsync(init)).Code);
        Assert.StartsWith("FEASIBLE: loss", (await Command.OpfAsync("solve", scratch["sub/first.yaml"], "--out", scratch.Folder)).Output);
        var algorithms =
            System.Text.Json.Nodes.JsonNode.Parse(File.ReadAllText(scratch["sub/study.schema.json"]))["properties"]["search"]["properties"]["algorithm"]["enum"]
                .AsArray();
        Assert.Equal((await Command.OpfAsync("algorithms", "--json")).Json.AsArray().Select(algorithm => (string)algorithm["name"]).Order(),
            algorithms.Select(name => (string)name).Order());
        Assert.Equal(2, (await Command.OpfAsync(init)).Code);
    }

    [Fact]
    public async Task Flow_check_and_bench_print_their_documents()
    {
        using var scratch = new Scratch();
        string study = Tiny.Study(scratch, "security: {branches: all}");
        Assert.Equal(1.02, (double)(await Command.OpfAsync("flow", scratch["tiny.m"], "--json")).Json["buses"][1]["vm"], 1e-12);
        Assert.Equal(5, (await Command.OpfAsync("check", study, "--json")).Json["outages"].AsArray().Count);
        var bench = (await Command.OpfAsync("bench", scratch["tiny.m"], "--seconds", "0.1", "--json")).Json;
        Assert.Equal((5, 5), ((int)bench["outages"], (int)bench["converged"]));
        Assert.Contains("Examples:\n  opfcluster solve", (await Command.OpfAsync("solve", "--help")).Output);
    }

    [Theory]
    [InlineData("{\n\"siloPrt\": 1}", "c.json:2: unknown setting 'siloPrt': did you mean 'siloPort'?")]
    [InlineData("{\n\"SILOPORT\": \"high\"}", "c.json:2: 'silo-port' must be a number")]
    [InlineData("{\n\"siloPort\": [1]}", "c.json:2: 'siloPort' must be a single value")]
    [InlineData("{\n\"redisPassword\": topsecret}", "c.json:2: this is not valid JSON\n")]
    public async Task A_fault_of_the_settings_file_is_named_with_its_line(string settings, string message)
    {
        using var scratch = new Scratch();
        var run = await Command.OpfAsync("silo", "--cluster", $"127.0.0.1:{Command.FreePort()}", "--config", scratch.Write("c.json", settings));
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
        Assert.Equal((2, ""), (run.Code, run.Output));
        Assert.Contains(message, Assert.Single(run.Error.Trim().Split('\n')));
    }
}
