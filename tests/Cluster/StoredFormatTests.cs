namespace OpfCluster.Tests.Cluster;

/// <summary>
/// Each folder under <c>Stored/</c> is what a release left in Redis: one job that had ended, and one cut off after a checkpoint. They are
/// never rewritten.
/// </summary>
[Collection("Cluster")]
[FullSuite]
public class StoredFormatTests
{
    [Theory]
    [InlineData(1)]
    public async Task What_a_release_stored_still_opens_and_goes_on(int format)
    {
        using var cluster = await TestCluster.StartAsync();
        foreach (string file in Directory.GetFiles(Path.Combine(Shared.Repository, $"tests/Cluster/Stored/{format}")))
            await Command.RunAsync("redis-cli", "-p", $"{cluster.RedisPort}", "hset",
                $"opfcluster/state/{Path.GetFileNameWithoutExtension(file).Replace('+', '/')}", "etag", "1", "data", File.ReadAllText(file));
        var silo = await cluster.AddSiloAsync("--retention-hours", "1000000");

        Assert.Equal(["ended", "running"], (await cluster.RunAsync("jobs", "--json")).Json.AsArray().Select(job => (string)job["id"]));
        Assert.Equal("feasible", (string)(await cluster.RunAsync("result", "ended", "--json")).Json["status"]);
        Assert.Equal("feasible", (string)(await cluster.WatchAsync("running"))["status"]);
        Assert.Matches(@"Job running runs here, from [1-9]", silo.Process.Error);
    }
}
