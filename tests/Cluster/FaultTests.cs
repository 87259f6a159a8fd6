using System.Text.Json.Nodes;
using OpfCluster.Silo;

namespace OpfCluster.Tests.Cluster;

/// <summary>
/// Whatever happens to the cluster, a job ends by itself, with the very result that the library gives.
/// </summary>
[FullSuite]
public class FaultTests
{
    private const string SecureStudy =
        "case: demo:60\n" + Tiny.DemoControls + "security: {branches: all, generators: [2, 5]}\n";

    private const string CorrectiveStudy =
        "case: demo:60\nsecurity: {branches: all, response: automatic, unsecurable: price, ratingScale: 0.8, "
        + "corrective: {ramp: 0.05, setPoints: true}}";

    private const string FirstOutageStudy =
        "case: demo:16\nsecurity: {branches: all, response: automatic, unsecurable: price, first: {branches: all}}";

    private const string PlanningStudy = """
        case: regulated.raw
        interfaces: [{name: out, branches: [-1], max: 60}]
        security: {branches: all, response: automatic, regulate: [taps, shunts], unsecurable: price,
          monitor: {buses: [2, 3, 4, 5]}, deviation: {drop: 0.01}, categories: [{name: load, file: events.con}]}
        """;

    [Fact]
    public async Task One_silo_and_three_give_the_embedded_result()
    {
        using var cluster = await TestCluster.StartAsync();
        cluster.Scratch.Write("regulated.raw", RandomRaw.Case(seed: 4));
        cluster.Scratch.Write("events.con", "CONTINGENCY PEAK\nINCREASE BUS 3 LOAD BY 30 MW\nEND\nEND\n");
        string[] studies =
        [
            WriteStudy(cluster, "auto.yaml", ""),
            WriteStudy(cluster, "swarm.yaml", "search: {algorithm: hc-deepso, evaluations: 4000}"),
            cluster.Scratch.Write("corrective.yaml", CorrectiveStudy),
            cluster.Scratch.Write("planning.yaml", PlanningStudy),
            cluster.Scratch.Write("first.yaml", FirstOutageStudy),
            TinyScenario.Write(cluster.Scratch),
        ];
        var expected = Array.ConvertAll(studies, ExpectedAsync);

        await AddSilosAsync(cluster, 1);
        await AssertExpectedResultsAsync();

        await AddSilosAsync(cluster, 2);
        await AssertExpectedResultsAsync();

        async Task AssertExpectedResultsAsync()
        {
            foreach (var (study, best) in studies.Zip(expected))
            {
                var run = await cluster.RunAsync("solve", study, "--json", "--out", cluster.Scratch["out"]);
                Assert.Equal(await best, AnswerOf(run.Json));
            }
            Assert.Contains("TOWN_UNIT", File.ReadAllText(cluster.Scratch["out/solution2.txt"]));
        }
    }

    [Fact]
    public async Task A_job_outlives_its_coordinator_a_drain_Redis_and_all_silos_and_so_does_its_cancellation()
    {
        using var cluster = await TestCluster.StartAsync();
        string study = WriteStudy(cluster, "s.yaml", "search: {algorithm: hc-deepso, timeLimit: 600}");
        var first = await cluster.AddSiloAsync();
        string id = await cluster.SubmitAsync(study);
        var second = await cluster.AddSiloAsync();
        await UntilCheckpointedAsync(first);

        // The coordinator's silo dies, and the other goes on from the checkpoint.
        first.Process.Kill();
        var third = await cluster.AddSiloAsync();
        await Command.UntilAsync(() => HasRun(second) || HasRun(third), () => second.Process.Error);
        var (heir, last) = HasRun(second) ? (second, third) : (third, second);
        Assert.DoesNotContain("from 0.0 s", heir.Process.Error);
        Assert.Matches(@"has died. It was last seen with \d+ MB", second.Process.Error + third.Process.Error);

        // That silo is drained.
        await heir.Process.SignalAsync("TERM");
        var drained = await heir.Process.FinishAsync();
        Assert.Equal(0, drained.Code);
        await UntilCheckpointedAsync(last);
        string heirsPort = heir.Arguments[Array.IndexOf(heir.Arguments, "--silo-port") + 1];
        Assert.DoesNotMatch($@":{heirsPort}@\d+ has died", last.Process.Error);

        // Redis dies and comes back.
        cluster.Redis.Kill();
        await last.UntilMetricAboveAsync("opfcluster_checkpoint_failures_total", 0);
        await cluster.StartRedisAsync();

        // The only silo dies as soon as it has taken a cancellation, which no client repeats.
        await using (var connection = await cluster.ConnectAsync())
        {
            await ClusterConnection.CallAsync(connection.Job(id).Cancel);
            last.Process.Kill();
        }
        await cluster.Restart(last).ReadyAsync();

        var result = await cluster.WatchAsync(id);
        Assert.Equal("cancelled", (string)result["status"]);
        Assert.True((long)result["evaluations"] > 0);

        static bool HasRun(TestSilo silo) => silo.Process.Error.Contains("runs here");
    }

    [Fact]
    public async Task Seeded_faults_over_a_stream_of_jobs_lose_none_and_change_no_answer()
    {
        var environment = new Dictionary<string, string> { ["OPFCLUSTER_PROGRAM"] = Command.OpfCluster };
        string benchmark = Shared.InRepository("benchmarks/faults.py");

        using var faults = new Command(benchmark, ["--faults", "5", "--seed", "1", "--budget", "0.2"], environment);
        var run = await faults.FinishAsync();

        Assert.True(run.Code == 0, run.Output + run.Error);
    }

    [Fact]
    public async Task A_job_that_exhausts_the_heap_fails_with_the_cause_and_the_one_beside_it_ends_rightly()
    {
        using var cluster = await TestCluster.StartAsync();
        cluster.LimitHeaps(megabytes: 160);
        var silo = await cluster.AddSiloAsync();
        string study = WriteStudy(cluster, "s.yaml", "search: {algorithm: hc-deepso, evaluations: 20000}");
        var expected = ExpectedAsync(study);
        string[] swarm = ["demo:12", "--algorithm", "hc-deepso", "--time-limit", "600", "--population"];

        var hopeless = await cluster.RunAsync(["solve", .. swarm, "100000", "--detach"]);
        string[] ids = await Task.WhenAll(cluster.SubmitAsync([.. swarm, "40000"]), cluster.SubmitAsync(study));
        var poison = await cluster.RunAsync("watch", ids[0]);
        var innocent = await cluster.WatchAsync(ids[1]);

        Assert.Equal(2, hopeless.Code);
        Assert.Contains("of memory on one silo, and a silo has 160 MB", hopeless.Error);
        Assert.Equal(1, poison.Code);
        Assert.Contains("a silo ran out of memory", poison.Error);
        Assert.Equal(await expected, AnswerOf(innocent));
        Assert.False(silo.Process.HasExited, silo.Process.Error);
    }

    [Fact]
    public async Task Silos_in_their_own_namespaces_meet_over_TLS_and_a_job_outlives_a_partition()
    {
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "making network namespaces needs root");
        await using var hosts = await TestHosts.CreateAsync(2);
        using var cluster = new TestCluster();
        var tls = Certificates.Make(cluster.Scratch, "ours");
        string[] access = ["--cluster", $"{hosts.Address(0)}:6379", .. tls.Flags];

        var redis = StartOn(0, "redis-server", "--protected-mode", "no", "--dir", cluster.Scratch.Folder);
        await redis.UntilSaidAsync("Ready to accept");
        var silos = new Dictionary<int, Command> { [1] = StartSiloOn(1), [2] = StartSiloOn(2) };
        await Task.WhenAll(silos.Values.Select(silo => silo.UntilSaidAsync("Application started")));

        string study = WriteStudy(cluster, "s.yaml", "search: {algorithm: hc-deepso, evaluations: 40000}");
        string folder = cluster.Scratch["out"];
        var solve = StartOn(0, [Command.OpfCluster, "solve", study, "--json", "--out", folder, .. access]);
        await solve.UntilSaidAsync("evaluations");

        int coordinatorHost = silos[1].Error.Contains("runs here") ? 1 : 2;
        int otherHost = coordinatorHost == 1 ? 2 : 1;
        await hosts.SetLinkAsync(coordinatorHost, up: false);
        var expected = ExpectedAsync(study);
        await silos[otherHost].UntilSaidAsync("runs here");
        await hosts.SetLinkAsync(coordinatorHost, up: true);

        string best = await expected;
        var run = await solve.FinishAsync();
        Assert.Equal(best, AnswerOf(run.Json));

        Command StartOn(int host, params string[] command) =>
            cluster.Start("ip", ["netns", "exec", hosts.Name(host), .. command]);

        Command StartSiloOn(int host)
        {
            string address = hosts.Address(host);
            return StartOn(host, [Command.OpfCluster, "silo", "--threads", "1", "--advertise", address, .. access]);
        }
    }

    private static string WriteStudy(TestCluster cluster, string name, string yaml) =>
        cluster.Scratch.Write(name, SecureStudy + yaml);

    private static Task<TestSilo[]> AddSilosAsync(TestCluster cluster, int count) =>
        Task.WhenAll(Enumerable.Range(0, count).Select(_ => cluster.AddSiloAsync()));

    private static string AnswerOf(JsonNode result) =>
        result["best"].ToJsonString() + result["front"]?.ToJsonString() + result["first"]?.ToJsonString();

    private static async Task<string> ExpectedAsync(string study)
    {
        var result = await Study.Load(study).SolveAsync();
        return AnswerOf(JsonNode.Parse(result.ToJson()));
    }

    private static Task UntilCheckpointedAsync(TestSilo silo) =>
        silo.UntilMetricAboveAsync("opfcluster_checkpoint_duration_seconds_count", 0);
}
