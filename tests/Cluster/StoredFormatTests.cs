using System.Text.Json.Nodes;
using StackExchange.Redis;

namespace OpfCluster.Tests.Cluster;

/// <summary>
/// Each folder under <c>Stored/</c> is what a release left in Redis: one job that had ended, and one cut off after a
/// checkpoint. They are never rewritten.
/// </summary>
[FullSuite]
public class StoredFormatTests
{
    /// <summary>From format 3 on, the keys that are no grain state: sets, and hashes with values in base 64.</summary>
    private const string OtherKeys = "keys.json";

    public static TheoryData<string> Formats => [.. Directory.GetDirectories(Samples).Select(Path.GetFileName)];

    private static string Samples => Shared.InRepository("tests/Cluster/Stored");

    [Theory, MemberData(nameof(Formats))]
    public async Task What_each_release_stored_still_opens_and_goes_on(string format)
    {
        using var cluster = await TestCluster.StartAsync();
        await using var redis = await ConnectionMultiplexer.ConnectAsync(cluster.Connection);
        foreach (string file in Directory.GetFiles(Path.Combine(Samples, format)))
            Store(redis.GetDatabase(), file);
        var silo = await cluster.AddSiloAsync("--retention-hours", "1000000");

        var jobs = await cluster.RunAsync("jobs", "--json");
        var ended = await cluster.RunAsync("result", "ended", "--json");
        var resumed = await cluster.WatchAsync("running");

        Assert.Equal(["ended", "running"], jobs.Json.AsArray().Select(job => (string)job["id"]));
        Assert.Equal("feasible", (string)ended.Json["status"]);
        Assert.Equal("feasible", (string)resumed["status"]);
        Assert.Matches("Job running runs here, from [1-9]", silo.Process.Error);

        await using var connection = await cluster.ConnectAsync();
        await Task.WhenAll(connection.Jobs.Delete("ended"), connection.Jobs.Delete("running"));
        Assert.DoesNotMatch("ended|running|studies", string.Join(' ', await cluster.AskRedisAsync("keys", "*")));
    }

    /// <summary>A grain state's file is named after its key, with plus signs for slashes.</summary>
    private static void Store(IDatabase redis, string file)
    {
        string text = File.ReadAllText(file);
        if (Path.GetFileName(file) != OtherKeys)
        {
            string key = "opfcluster/state/" + Path.GetFileNameWithoutExtension(file).Replace('+', '/');
            redis.HashSet(key, [new HashEntry("etag", "1"), new HashEntry("data", text)]);
            return;
        }

        foreach (var (key, content) in JsonNode.Parse(text).AsObject())
        {
            if (content is JsonArray members)
                redis.SetAdd(key, [.. members.Select(member => (RedisValue)(string)member)]);
            else
                redis.HashSet(key, [.. content.AsObject().Select(Decode)]);
        }

        static HashEntry Decode(KeyValuePair<string, JsonNode> field) =>
            new(field.Key, Convert.FromBase64String((string)field.Value));
    }
}
