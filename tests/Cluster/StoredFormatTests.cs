namespace OpfCluster.Tests.Cluster;

/// <summary>
/// Each folder under <c>Stored/</c> is what a release left in Redis: one job that had ended, and one cut off after a
/// checkpoint. They are never rewritten.
/// </summary>
[Collection("Cluster")]
[FullSuite]
public class StoredFormatTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task What_a_release_stored_still_opens_and_goes_on(int format)
    {
        using var cluster = await TestCluster.StartAsync();
        foreach (string file in Directory.GetFiles(Shared.InRepository($"tests/Cluster/Stored/{format}")))
            await StoreAsync(cluster, file);
        var silo = await cluster.AddSiloAsync("--retention-hours", "1000000");

        var jobs = await cluster.RunAsync("jobs", "--json");
        var ended = await cluster.RunAsync("result", "ended", "--json");
        var resumed = await cluster.WatchAsync("running");

        Assert.Equal(["ended", "running"], jobs.Json.AsArray().Select(job => (string)job["id"]));
        Assert.Equal("feasible", (string)ended.Json["status"]);
        Assert.Equal("feasible", (string)resumed["status"]);
        Assert.Matches("Job running runs here, from [1-9]", silo.Process.Error);
    }

    /// <summary>A file is named after its key, with plus signs for slashes.</summary>
    private static async Task StoreAsync(TestCluster cluster, string file)
    {
        string key = "opfcluster/state/" + Path.GetFileNameWithoutExtension(file).Replace('+', '/');
        string data = File.ReadAllText(file);
        await Command.RunAsync("redis-cli", "-p", $"{cluster.RedisPort}", "hset", key, "etag", "1", "data", data);
    }
}
