using OpfCluster.Abstractions;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Tests.Cluster;

[Collection("Cluster")]
public class JobTests
{
    [Fact]
    public async Task A_job_is_submitted_once_listed_cancelled_and_read()
    {
        using var cluster = await TestCluster.StartAsync();
        await cluster.AddSiloAsync();
        string[] endless = ["demo:30", "--algorithm", "deepso", "--time-limit", "600", "--job-id", "long"];
        Assert.Equal(["long", "long"], [await cluster.SubmitAsync(endless), await cluster.SubmitAsync(endless)]);
        Assert.Equal(2, (await cluster.RunAsync(["solve", .. endless, "--seed", "2"])).Code);
        Assert.Contains("has not ended", (await cluster.RunAsync("result", "long")).Error);
        Assert.Equal(2, (await cluster.RunAsync("watch", "other")).Code);

        // Neither a job that throws nor one that never ends keeps another from its result.
        await using var connection =
            await ClusterConnection.OpenAsync(new ClusterAccess(new Settings(null, new Dictionary<string, string> { ["cluster"] = cluster.Connection }, [])));
        Assert.Null(await connection.Jobs.Submit("broken", new(StudyReader.Load("demo:30") with { Taps = [new TapChanger(9999, 0.9, 1.1, 0)] })));
        var broken = await cluster.RunAsync("watch", "broken");
        Assert.Equal(1, broken.Code);
        Assert.Contains("the job broken failed: Index", broken.Error);
        Assert.Equal(0, (await cluster.RunAsync("solve", "demo:30", "--out", cluster.Scratch["out"])).Code);

        Assert.Equal(["running", "failed", "finished"], (await cluster.RunAsync("jobs", "--json")).Json.AsArray().Select(job => (string)job["state"]));
        Assert.Equal(0, (await cluster.RunAsync("cancel", "long")).Code);
        var result = await cluster.RunAsync("result", "long", "--json");
        Assert.Equal((130, "cancelled", true), (result.Code, (string)result.Json["status"], (bool)result.Json["best"]["feasible"]));
    }

    [Fact]
    public async Task Jobs_beyond_the_running_limit_wait_their_turn_and_ended_ones_expire()
    {
        using var cluster = await TestCluster.StartAsync();
        await cluster.AddSiloAsync("--retention-hours", "0");
        await using var connection =
            await ClusterConnection.OpenAsync(new ClusterAccess(new Settings(null, new Dictionary<string, string> { ["cluster"] = cluster.Connection }, [])));
        var endless = StudyReader.Parse("case: demo:10\nsearch: {algorithm: deepso, islands: 1, timeLimit: 600}", "s.yaml");
        for (int job = 0; job <= JobLimits.MostRunning; job++)
            Assert.Null(await connection.Jobs.Submit($"{job}", new(endless)));
        async Task<JobPhase> Last() => (await connection.Job($"{JobLimits.MostRunning}").Status(TimeSpan.Zero)).Open().Phase;
        Assert.Equal(JobPhase.Queued, await Last());
        await connection.Job("0").Cancel();
        await Command.UntilAsync(async () => await Last() == JobPhase.Running, () => "the queued job never ran");
        await Command.UntilAsync(async () =>
            (await Command.RunAsync("redis-cli", "-p", $"{cluster.RedisPort}", "keys", "*coordinator/0/*")).Output.Trim() == "", () =>
                "the ended job was kept");
    }

    [Fact]
    public async Task One_islands_work_reaches_a_silo_that_joins_in_mid_run()
    {
        using var cluster = await TestCluster.StartAsync();
        var first = await cluster.AddSiloAsync();
        await cluster.SubmitAsync("demo:300", "--algorithm", "c-deepso", "--islands", "1", "--population", "200", "--time-limit", "600");
        var second = await cluster.AddSiloAsync();
        await Command.UntilAsync(async () => await second.MetricAsync("opfcluster_power_flows_total") > 30_000, () => second.Process.Error);
        Assert.Equal(0, await first.MetricAsync("opfcluster_job_recoveries_total"));
    }

    [Fact]
    public async Task No_Redis_and_no_silo_are_exit_1_with_the_cause()
    {
        using var cluster = await TestCluster.StartAsync();
        var runs = await Task.WhenAll(cluster.RunAsync("solve", "demo:30", "--detach"),
            Command.OpfAsync("jobs", "--cluster", $"127.0.0.1:{Command.FreePort()},password=hunter2"));
        Assert.All(runs, run => Assert.Equal(1, run.Code));
        Assert.Contains("has no silo", runs[0].Error);
        Assert.Contains("cannot be reached", runs[1].Error);
        Assert.DoesNotContain("hunter2", runs[1].Error);
    }
}
