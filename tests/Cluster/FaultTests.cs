using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Cluster;

/// <summary>Whatever happens to the cluster, a job ends by itself, with the very result that the library gives.</summary>
[Collection("Cluster")]
public class FaultTests
{
    private static readonly string Secure = "case: demo:120\n" + Tiny.DemoControls + "security: {branches: all, generators: [2, 5]}\n";

    [Fact]
    public async Task One_silo_and_three_give_the_embedded_result()
    {
        using var cluster = await TestCluster.StartAsync();
        string[] studies = [cluster.Scratch.Write("auto.yaml", Secure),
            cluster.Scratch.Write("swarm.yaml", Secure + "search: {algorithm: hc-deepso, evaluations: 10000}")];
        string[] expected = await Task.WhenAll(studies.Select(ExpectedAsync));
        foreach (int added in new[] { 1, 2 })
        {
            await Task.WhenAll(Enumerable.Range(0, added).Select(_ => cluster.AddSiloAsync()));
            foreach (var (study, best) in studies.Zip(expected))
                Assert.Equal(best, Best((await cluster.RunAsync("solve", study, "--json", "--out", cluster.Scratch["out"])).Json));
        }
    }

    [Fact]
    public async Task A_job_outlives_its_coordinator_a_drain_all_silos_and_Redis()
    {
        using var cluster = await TestCluster.StartAsync();
        string study = cluster.Scratch.Write("s.yaml", Secure + "search: {algorithm: hc-deepso, evaluations: 500000}");
        var expected = ExpectedAsync(study);
        var first = await cluster.AddSiloAsync();
        string id = await cluster.SubmitAsync(study);
        var second = await cluster.AddSiloAsync();
        await CheckpointedAsync(first);

        first.Process.Kill();
        await CheckpointedAsync(second);
        Assert.DoesNotContain("from 0.0 s", second.Process.Error);

        var third = await cluster.AddSiloAsync();
        await second.Process.SignalAsync("TERM");
        Assert.Equal(0, (await second.Process.FinishAsync()).Code);
        await CheckpointedAsync(third);

        cluster.Redis.Kill();
        await Command.UntilAsync(async () => await third.MetricAsync("opfcluster_checkpoint_failures_total") > 0, () => "no checkpoint failed");
        await cluster.StartRedisAsync();
        third.Process.Kill();
        var fourth = await cluster.AddSiloAsync("--threads", "2");
        await CheckpointedAsync(fourth);

        Assert.Equal(await expected, Best(await cluster.WatchAsync(id)));
    }

    [Fact]
    public async Task Twenty_kills_and_restarts_lose_no_job()
    {
        using var cluster = await TestCluster.StartAsync();
        var silos = await Task.WhenAll(Enumerable.Range(0, 3).Select(_ => cluster.AddSiloAsync()));
        string[] searches = ["search: {archive: 12}\nobjectives: [cost, loss]", "search: {algorithm: deepso, evaluations: 100000, islands: 3}",
            "search: {algorithm: hc-deepso, evaluations: 100000, islands: 1}"];
        string[] studies = [.. searches.Select((search, k) => cluster.Scratch.Write($"{k}.yaml", Secure + search))];
        string[] ids = await Task.WhenAll(studies.Select(study => cluster.SubmitAsync(study)));
        var random = new Random(4);
        for (int kills = 0; kills < 20; kills++)
        {
            await Task.Delay(random.Next(300, 3000));
            int victim = random.Next(silos.Length);
            silos[victim].Process.Kill();
            silos[victim] = cluster.Restart(silos[victim]);
        }
        await Task.WhenAll(silos.Select(silo => silo.ReadyAsync()));
        foreach (var (study, id) in studies.Zip(ids))
        {
            var result = await cluster.WatchAsync(id);
            Assert.Equal(await ExpectedAsync(study), Best(result));
        }
        Assert.All(silos, silo => Assert.False(silo.Process.HasExited, silo.Process.Error));
    }

    [Fact]
    public async Task Silos_in_their_own_namespaces_meet_over_TLS_and_a_job_outlives_a_partition()
    {
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "making network namespaces needs root");
        await using var hosts = await TestHosts.CreateAsync(2);
        using var cluster = new TestCluster();
        string[] access = ["--cluster", $"{hosts.Address(0)}:6379", .. Certificates.Make(cluster.Scratch, "ours")];
        Command On(int host, params string[] command) => cluster.Start("ip", ["netns", "exec", hosts.Name(host), .. command]);
        Command Silo(int host) => On(host, [Command.OpfCluster, "silo", "--threads", "1", "--advertise", hosts.Address(host), .. access]);
        await On(0, "redis-server", "--protected-mode", "no", "--dir", cluster.Scratch.Folder).UntilSaidAsync("Ready to accept");
        Command[] silos = [Silo(1), Silo(2)];
        await Task.WhenAll(silos.Select(silo => silo.UntilSaidAsync("Application started")));

        string study = cluster.Scratch.Write("s.yaml", Secure + "search: {algorithm: hc-deepso, evaluations: 120000}");
        var solve = On(0, [Command.OpfCluster, "solve", study, "--json", "--out", cluster.Scratch["out"], .. access]);
        await solve.UntilSaidAsync("evaluations");
        int cut = silos[0].Error.Contains("runs here") ? 1 : 2;
        await hosts.SetLinkAsync(cut, up: false);
        var expected = ExpectedAsync(study);
        await silos[2 - cut].UntilSaidAsync("runs here");
        await hosts.SetLinkAsync(cut, up: true);
        Assert.Equal(await expected, Best((await solve.FinishAsync()).Json));
    }

    private static string Best(JsonNode result) => result["best"].ToJsonString() + result["front"]?.ToJsonString();

    private static async Task<string> ExpectedAsync(string study) => Best(JsonNode.Parse((await Study.Load(study).SolveAsync()).ToJson()));

    private static Task CheckpointedAsync(TestSilo silo) =>
        Command.UntilAsync(async () => await silo.MetricAsync("opfcluster_checkpoint_duration_seconds_count") > 0, () => silo.Process.Error);
}
