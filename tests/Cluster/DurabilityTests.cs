using System.Text.RegularExpressions;

namespace OpfCluster.Tests.Cluster;

/// <summary>With a Redis of the user's own. <see cref="DeploymentTests"/> has the ones that are shipped.</summary>
[FullSuite]
public class DurabilityTests
{
    [Fact]
    public async Task A_Redis_that_syncs_each_second_is_waited_for_and_one_that_cannot_say_so_is_warned_of()
    {
        using var cluster = await TestCluster.StartAsync("--appendfsync", "everysec");
        var silo = await cluster.AddSiloAsync();
        if (await cluster.AskRedisAsync("command", "info", "waitaof") is [])
        {
            await silo.Process.UntilSaidAsync("has warmed up");
            Assert.Contains("a power cut may undo", silo.Process.Error);
            return;
        }

        int atStart = await WaitsAsync();
        await cluster.SubmitAsync("demo:10", "--algorithm", "deepso", "--time-limit", "600", "--job-id", "job");
        int submitted = await WaitsAsync();
        await cluster.RunAsync("cancel", "job");
        int ended = await WaitsAsync();
        await cluster.RunAsync("delete", "job");
        int deleted = await WaitsAsync();

        // The cancellation and the result are each waited for.
        Assert.Equal((1, 2, 1), (submitted - atStart, ended - submitted, deleted - ended));
        Assert.DoesNotContain("power cut", silo.Process.Error);

        async Task<int> WaitsAsync()
        {
            string statistics = string.Join(' ', await cluster.AskRedisAsync("info", "commandstats"));
            var calls = Regex.Match(statistics, @"cmdstat_waitaof:calls=(\d+)");
            return calls.Success ? int.Parse(calls.Groups[1].Value) : 0;
        }
    }
}
