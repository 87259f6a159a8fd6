using OpfCluster.Abstractions;
using OpfCluster.Client;
using OpfCluster.Grains.Storage;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Tests.Cluster;

[FullSuite]
public class StorageTests
{
    private const string Endless = "case: demo:10\nsearch: {algorithm: deepso, islands: 1, timeLimit: 600}";
    private const string Brief = "case: demo:10\nsearch: {algorithm: deepso, islands: 1, evaluations: 100}";

    [Fact]
    public async Task Queued_studies_are_stored_once_and_held_by_no_silo_and_a_full_Redis_loses_no_job()
    {
        using var cluster = await TestCluster.StartAsync("--maxmemory", "16mb", "--proto-max-bulk-len", "1mb");
        cluster.LimitHeaps(megabytes: 220);
        var silo = await cluster.AddSiloAsync();
        await using var connection = await cluster.ConnectAsync();
        JobHandle[] blockers = [.. Jobs("blocker", JobLimits.MostRunning)];
        await Task.WhenAll(blockers.Select(job => job.StartAsync(StudyReader.Parse(Endless, "s.yaml"))));

        // As strings these studies would take 220 MB, and as they are sent 110 MB.
        JobHandle[] runs = [.. Jobs("run", 110)];
        var large = WithText(new string('x', JobLimits.Megabyte));
        foreach (var (seed, run) in runs.Index())
            await run.StartAsync(large with { Search = large.Search with { Seed = seed } });
        Assert.Equal(2, await StoredStudiesAsync());

        // Each of these is larger than any value that this Redis takes, and together they fill it.
        List<JobHandle> accepted = [];
        var refusal = await Assert.ThrowsAsync<IOException>(async () =>
        {
            foreach (var (seed, job) in Jobs("noise", 16).Index())
            {
                await job.StartAsync(WithText(Noise(seed)));
                accepted.Add(job);
            }
        });
        Assert.Contains("Redis is too full", refusal.Message);
        Assert.InRange(accepted.Count, 2, 7);

        // A job that has not begun is cancelled without running, and deleting one makes room.
        var cancel = await cluster.RunAsync("cancel", runs[0].Id, "--json");
        var result = await cluster.RunAsync("result", runs[0].Id);
        Assert.Equal((0, "cancelled"), (cancel.Code, (string)cancel.Json["status"]));
        Assert.Equal(130, result.Code);

        // Run together, these would take more than the heap.
        JobHandle[] withdrawn = runs[2..42];
        await Task.WhenAll(withdrawn.Select(job => connection.Job(job.Id).Cancel()));
        await Task.WhenAll(withdrawn.Select(UntilEndedAsync));
        foreach (var job in withdrawn)
            Assert.Null((await job.StatusAsync()).Error);
        Assert.DoesNotContain("OutOfMemory", silo.Process.Error);

        await accepted[0].DeleteAsync();
        await accepted[0].StartAsync(WithText(Noise(seed: 0)));

        await Task.WhenAll(runs[2..].Select(job => job.DeleteAsync()));
        await Task.WhenAll(blockers.Select(job => job.DeleteAsync()));
        await Task.WhenAll(accepted.Append(runs[1]).Select(UntilEndedAsync));
        foreach (var (seed, job) in accepted.Index())
            Assert.Equal(Noise(seed), TextOf(await job.ResultAsync()));
        Assert.Equal(1, (await runs[1].ResultAsync()).Seed);
        await Command.UntilAsync(async () => await StoredStudiesAsync() == 0, () => "a study was kept");

        IEnumerable<JobHandle> Jobs(string name, int count) =>
            Enumerable.Range(0, count).Select(number => new JobHandle(connection, $"{name}-{number}"));

        async Task<int> StoredStudiesAsync() => (await cluster.AskRedisAsync("keys", "*/studies/*}")).Length;
    }

    [Fact]
    public async Task A_result_that_finds_no_room_waits_for_it_and_says_so()
    {
        using var cluster = await TestCluster.StartAsync("--maxmemory", "16mb");
        await cluster.AddSiloAsync();
        await using var connection = await cluster.ConnectAsync();
        var job = new JobHandle(connection, "job");
        var study = WithText(Noise(seed: 0)) with { Search = StudyReader.Parse(Endless, "s.yaml").Search };
        await job.StartAsync(study);
        await Command.UntilAsync(async () => (await job.StatusAsync()).Progress is not null, () => "it never ran");

        // This leaves room for records, and none for the result.
        string[] memory = await cluster.AskRedisAsync("info", "memory");
        long used = RedisMemory.Parse(string.Join('\n', memory)).Used;
        await cluster.AskRedisAsync("config", "set", "maxmemory", $"{used + JobLimits.Megabyte}");
        await connection.Job(job.Id).Cancel();
        await Command.UntilAsync(async () => (await job.StatusAsync()).Error is not null, () => "it found room");
        var waiting = await job.StatusAsync();
        await cluster.AskRedisAsync("config", "set", "maxmemory", "16mb");
        await UntilEndedAsync(job);

        Assert.Equal(JobPhase.Running, waiting.Phase);
        Assert.Contains("Redis is too full", waiting.Error);
        Assert.Equal(Noise(seed: 0), TextOf(await job.ResultAsync()));
    }

    private static Task UntilEndedAsync(JobHandle job) =>
        Command.UntilAsync(async () => (await job.StatusAsync()).HasEnded(), () => $"{job.Id} never ended");

    /// <summary>A brief study that carries a text as its files, and hands it on to its result.</summary>
    private static StudySpec WithText(string text)
    {
        var study = StudyReader.Parse(Brief, "s.yaml");
        var files = text.Chunk(10_000).Select(part => new StudyFile("s.yaml", new string(part)));
        return study with { Source = study.Source with { Files = [.. files] } };
    }

    private static string TextOf(SolveResult result) => string.Concat(result.Study.Files.Select(file => file.Text));

    /// <summary>Text that compresses to no less than 1.2 MB.</summary>
    private static string Noise(int seed)
    {
        byte[] bytes = new byte[1_200_000];
        new Random(seed).NextBytes(bytes);
        return Convert.ToHexString(bytes);
    }
}
