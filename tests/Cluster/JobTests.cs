using OpfCluster.Abstractions;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Cluster;

[FullSuite]
public class JobTests
{
    private const string LogsJoining =
        """{"Logging": {"LogLevel": {"Orleans.Runtime.MembershipService.MembershipAgent": "Debug"}}}""";

    [Fact]
    public async Task A_job_is_submitted_once_listed_cancelled_read_and_deleted()
    {
        using var cluster = await TestCluster.StartAsync();
        var silo = await cluster.AddSiloAsync();

        const string OneLongEpoch = "search: {algorithm: deepso, timeLimit: 600, migration: {interval: 100000}}";
        string[] endless = [cluster.Scratch.Write("s.yaml", $"case: demo:30\n{OneLongEpoch}"), "--job-id", "long"];
        Assert.Equal("long", await cluster.SubmitAsync(endless));
        Assert.Equal("long", await cluster.SubmitAsync(endless));

        // The alert for stalled jobs can see a first epoch.
        await silo.UntilMetricAboveAsync("opfcluster_jobs_running", 0);
        Assert.Equal(0, await silo.MetricAsync("opfcluster_epoch_duration_seconds_count"));

        var sameIdOtherSeed = cluster.RunAsync(["solve", .. endless, "--seed", "2"]);
        var tooEarly = cluster.RunAsync("result", "long");
        var unknown = await Task.WhenAll(cluster.RunAsync("watch", "other"), cluster.RunAsync("delete", "other"));
        Assert.Equal(2, (await sameIdOtherSeed).Code);
        Assert.Contains("has not ended", (await tooEarly).Error);
        Assert.All(unknown, run => Assert.Equal(2, run.Code));

        // Neither a job that throws nor one that never ends keeps another from its result.
        await using var connection = await cluster.ConnectAsync();
        var tapOnNoBranch = StudyReader.Load("demo:30") with { Taps = [new TapChanger(9999, 0.9, 1.1, 0)] };
        Assert.Null(await connection.Jobs.Submit("broken", new(tapOnNoBranch)));
        var broken = await cluster.RunAsync("watch", "broken");
        Assert.Equal(1, broken.Code);
        Assert.Contains("the job broken failed: Index", broken.Error);
        var sound = await cluster.RunAsync("solve", "demo:30", "--out", cluster.Scratch["out"]);
        Assert.Equal(0, sound.Code);

        var jobs = await cluster.RunAsync("jobs", "--json");
        Assert.Equal(["running", "failed", "finished"], jobs.Json.AsArray().Select(job => (string)job["state"]));

        var cancel = await cluster.RunAsync("cancel", "long");
        Assert.Equal(0, cancel.Code);
        var result = await cluster.RunAsync("result", "long", "--json");
        Assert.Equal(130, result.Code);
        Assert.Equal("cancelled", (string)result.Json["status"]);
        Assert.True((bool)result.Json["best"]["feasible"]);

        // A job that never had its turn has a result too.
        await connection.Job("waiting").Accept(new(StudyReader.Load("demo:30")));
        var withdrawn = await cluster.RunAsync("cancel", "waiting", "--json");
        Assert.Equal("cancelled", (string)withdrawn.Json["status"]);
        Assert.NotNull(withdrawn.Json["best"]);

        var delete = await cluster.RunAsync("delete", "long");
        Assert.Equal(0, delete.Code);
        Assert.Empty(await cluster.AskRedisAsync("keys", "*long*"));

        // What a fault at a job's end has left behind is cleared once the job list asks after it.
        var cutShort = connection.Job("cut-short");
        await cutShort.Accept(new(StudyReader.Load("demo:12")));
        string holders = Assert.Single(await cluster.AskRedisAsync("keys", "*/studies/*/jobs"));
        await cutShort.Fail("for the test");
        await cluster.AskRedisAsync("sadd", holders, "cut-short");
        await cluster.AskRedisAsync("hset", "opfcluster/jobs/cut-short", "checkpoint/0", "part");
        await cutShort.Standing();
        Assert.Empty(await cluster.AskRedisAsync("keys", "*/studies/*"));
        Assert.Empty(await cluster.AskRedisAsync("keys", "*/jobs/cut-short"));

        // A message past Orleans' default of 100 MiB arrives, and is answered.
        string hugeKey = new('k', 110 * JobLimits.Megabyte);
        Assert.False(await connection.Job("broken").Runs(hugeKey));
    }

    [Fact]
    public async Task Jobs_beyond_the_running_limit_wait_their_turn_and_ended_ones_expire()
    {
        using var cluster = await TestCluster.StartAsync();
        await cluster.AddSiloAsync("--retention-hours", "0");
        await using var connection = await cluster.ConnectAsync();

        const string Yaml = "case: demo:10\nsearch: {algorithm: deepso, islands: 1, timeLimit: 600}";
        var endless = StudyReader.Parse(Yaml, "s.yaml");
        for (int job = 0; job <= JobLimits.MostRunning; job++)
            Assert.Null(await connection.Jobs.Submit($"{job}", new(endless)));
        Assert.Equal(JobPhase.Queued, await LastJobsPhaseAsync());

        await connection.Job("0").Cancel();
        await Command.UntilAsync(
            async () => await LastJobsPhaseAsync() == JobPhase.Running,
            () => "the queued job never ran");
        await Command.UntilAsync(FirstJobIsGoneAsync, () => "the ended job was kept");

        async Task<JobPhase> LastJobsPhaseAsync()
        {
            var status = await connection.Job($"{JobLimits.MostRunning}").Status(TimeSpan.Zero);
            return status.Open().Phase;
        }

        async Task<bool> FirstJobIsGoneAsync()
        {
            string[] records = await cluster.AskRedisAsync("keys", "*coordinator/0/*");
            string[] results = await cluster.AskRedisAsync("keys", "*jobs/0");
            return records.Length + results.Length == 0;
        }
    }

    [Fact]
    public async Task One_islands_work_reaches_a_silo_that_joins_in_mid_run_once_it_is_warm()
    {
        using var cluster = await TestCluster.StartAsync();
        var first = await cluster.AddSiloAsync();
        await cluster.SubmitAsync(
            "demo:300", "--algorithm", "c-deepso", "--islands", "1", "--population", "200", "--time-limit", "600");

        var second = await cluster.AddSiloAsync("--config", cluster.Scratch.Write("settings.json", LogsJoining));

        await second.UntilMetricAboveAsync("opfcluster_power_flows_total", 30_000);
        Assert.Matches("(?s)has warmed up.*Joining", second.Process.Error);
        Assert.DoesNotMatch("(?s)Joining.*has warmed up", second.Process.Error);
        Assert.Equal(0, await first.MetricAsync("opfcluster_job_recoveries_total"));
    }

    [Fact]
    public async Task No_Redis_and_no_silo_are_exit_1_with_the_cause()
    {
        using var cluster = await TestCluster.StartAsync();

        var runs = await Task.WhenAll(
            cluster.RunAsync("solve", "demo:30", "--detach"),
            Command.OpfAsync("jobs", "--cluster", $"127.0.0.1:{Command.FreePort()},password=hunter2"));
        var withoutSilo = runs[0];
        var withoutRedis = runs[1];

        Assert.All(runs, run => Assert.Equal(1, run.Code));
        Assert.Contains("has no silo", withoutSilo.Error);
        Assert.Contains("cannot be reached", withoutRedis.Error);
        Assert.DoesNotContain("hunter2", withoutRedis.Error);
    }
}
