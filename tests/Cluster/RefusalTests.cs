using OpfCluster.Abstractions;
using OpfCluster.Client;
using OpfCluster.Grains.Storage;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Cluster;

/// <summary>What the commands do where Redis refuses, or holds what the silos cannot read.</summary>
[FullSuite]
public class RefusalTests
{
    private const string Endless = "case: demo:10\nsearch: {algorithm: deepso, islands: 1, timeLimit: 600}";
    private const string Brief = "case: demo:10\nsearch: {algorithm: deepso, islands: 1, evaluations: 200}";

    [Fact]
    public async Task A_full_Redis_refuses_only_new_jobs_and_deleting_makes_room()
    {
        using var cluster = await TestCluster.StartAsync("--maxmemory", "16mb");
        var first = await cluster.AddSiloAsync();
        await using (var connection = await cluster.ConnectAsync())
        {
            var ended = new JobHandle(connection, "ended");
            await new JobHandle(connection, "running").StartAsync(StudyReader.Parse(Endless, "s.yaml"));
            await ended.StartAsync(StudyReader.Parse(Brief, "s.yaml"));
            await ended.WaitAsync(CancellationToken.None);
        }
        await Command.UntilAsync(() => HoldsAsync("running"), () => "no checkpoint was stored");

        // Less than an empty Redis takes, so that no deletion brings it back under its limit.
        await cluster.AskRedisAsync("config", "set", "maxmemory", "1");
        var asked = await RunAllAsync(cluster, ["jobs"], ["result", "ended"], ["solve", "demo:10", "--detach"]);
        Assert.True(asked[0].Code == 0, asked[0].Error);
        Assert.Matches("ended +finished", asked[0].Output);
        Assert.StartsWith("FEASIBLE", asked[1].Output);
        Assert.Equal(1, asked[2].Code);
        Assert.Contains("Redis is too full", asked[2].Error);
        await Command.UntilAsync(async () => (await ListAsync()).Contains("Fetched"), () => "no fetch was noted");

        // Silos leave and join too, or there might be none left to delete anything.
        await first.Process.SignalAsync("TERM");
        await Task.WhenAll(first.Process.FinishAsync(), cluster.AddSiloAsync());

        var done = await RunAllAsync(cluster, ["cancel", "running", "--json"], ["delete", "ended"]);
        Assert.Equal("cancelled", (string)done[0].Json["status"]);
        Assert.NotEmpty(done[0].Json["best"]["objectives"].AsObject());
        Assert.Contains("not stored yet", done[0].Error);
        Assert.True(done[1].Code == 0, done[1].Error);

        await cluster.RunAsync("delete", "running");
        Assert.DoesNotMatch("ended|running|studies", string.Join(' ', await cluster.AskRedisAsync("keys", "*")));
        Assert.Contains("\"Content\":[]", await ListAsync());

        async Task<string> ListAsync() =>
            (await cluster.AskRedisAsync("hget", "opfcluster/state/job-list/0/jobs", "data")).Single();

        async Task<bool> HoldsAsync(string id) =>
            await cluster.AskRedisAsync("exists", $"opfcluster/jobs/{id}") is ["1"];
    }

    [Fact]
    public async Task An_error_that_would_only_recur_is_told_and_not_waited_out()
    {
        using var cluster = await TestCluster.StartAsync("--appendonly", "no");
        int later = StoredSerializer.LatestFormat + 1;
        string entry = """{"Id":"newer","Study":"","Algorithm":"","Fingerprint":"","Status":{"Phase":2}}""";
        await StoreAsync("job-list/0/jobs", $$"""{"FormatVersion":1,"Content":[{{entry}}]}""");
        await StoreAsync("coordinator/newer/job", $$"""{"FormatVersion":{{later}},"Content":[]}""");
        await StoreAsync("coordinator/damaged/job", """{"FormatVersion":3,"Content":{"Sta""");
        await cluster.AskRedisAsync("set", "opfcluster/state/coordinator/foreign/job", "no hash");
        var silo = await cluster.AddSiloAsync();

        var newer = await RunAllAsync(
            cluster, ["result", "newer"], ["watch", "newer"], ["cancel", "newer"], ["delete", "newer"]);
        var others = await RunAllAsync(cluster, ["jobs"], ["result", "damaged"], ["result", "foreign"]);

        Assert.Contains("jobs and results are lost when it restarts", silo.Process.Error);
        Assert.All(newer, run => AssertFails(run, $"format {later} by a newer release"));
        Assert.Matches("newer +queued.*by a newer release", others[0].Output);
        AssertFails(others[1], "is damaged");
        AssertFails(others[2], "Redis refuses: WRONGTYPE");
        Assert.Equal(["1"], await cluster.AskRedisAsync("exists", "opfcluster/state/coordinator/newer/job"));

        await cluster.AskRedisAsync("acl", "setuser", "default", "-hgetall");
        AssertFails((await RunAllAsync(cluster, ["jobs"])).Single(), "Redis refuses: NOPERM");

        Task StoreAsync(string name, string data) =>
            cluster.AskRedisAsync("hset", $"opfcluster/state/{name}", "etag", "1", "data", data);

        static void AssertFails(Finished run, string cause)
        {
            Assert.Equal(1, run.Code);
            Assert.Contains(cause, run.Error);
            Assert.DoesNotContain("has not answered", run.Error);
        }
    }

    [Theory]
    [InlineData("LOADING Redis is loading the dataset in memory", false)]
    [InlineData("READONLY You can't write against a read only replica.", false)]
    [InlineData("MISCONF Errors writing to the AOF file: No space left on device", true)]
    public void Only_a_lasting_refusal_is_found_in_the_text_of_a_storage_error(string reply, bool lasts)
    {
        var error = new OrleansException($"Failed to write. StackExchange.Redis.RedisServerException: {reply}");

        Assert.Equal(lasts ? $"Redis refuses: {reply}" : null, Faults.RefusalOfRedis(error));
    }

    /// <summary>Side by side. The bound is below the time for which a client waits out an outage.</summary>
    private static Task<Finished[]> RunAllAsync(TestCluster cluster, params string[][] commands) => Task.WhenAll(
        commands.Select(command =>
            cluster.Start(Command.OpfCluster, [.. command, "--cluster", cluster.Connection]).FinishAsync(seconds: 45)));
}
