using System.Text.Json.Nodes;
using OpfCluster.Abstractions;
using OpfCluster.Grains;
using OpfCluster.Grains.Compute;
using OpfCluster.Grains.Storage;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using Orleans.Runtime.Messaging;
using Orleans.Serialization;

namespace OpfCluster.Tests.Cluster;

/// <summary>When a job waits, tries again or gives up, and what it goes on from.</summary>
public class RecoveryTests
{
    private static readonly TimeSpan Instant = TimeSpan.FromMilliseconds(1);

    [Fact]
    public void Only_what_comes_of_an_absent_silo_or_Redis_is_transient()
    {
        var tooLong = new InvalidMessageFrameException("Invalid body size");

        Assert.True(Faults.IsTransient(new SiloUnavailableException()));
        Assert.True(Faults.IsTransient(new IslandLostException()));
        Assert.False(Faults.IsTransient(tooLong));
        Assert.False(Faults.IsTransient(new OrleansException("The connection broke.", tooLong)));
        Assert.False(Faults.IsTransient(new CodecNotFoundException("No codec")));
        Assert.False(Faults.IsTransient(new StorageFullException("Full")));
    }

    [Fact]
    public void A_fault_that_recurs_in_a_calm_cluster_ends_the_job_and_one_among_dying_silos_never_does()
    {
        var retries = new Retries();

        Assert.Equal(1000, TriesAfter(new SiloUnavailableException(), isCalm: false));
        Assert.Equal(Retries.MostInCalm, TriesAfter(new OrleansException(), isCalm: true));
        Assert.Equal(1, TriesAfter(new InvalidOperationException(), isCalm: true));
        retries.Progressed();
        Assert.Equal(Retries.MostInCalm, TriesAfter(new OrleansException(), isCalm: true));

        int TriesAfter(Exception error, bool isCalm) =>
            Enumerable.Range(0, 1000).TakeWhile(_ => retries.After(error, isCalm) is not null).Count();
    }

    [Fact]
    public async Task An_epoch_is_given_up_only_when_every_silo_says_that_it_has_long_had_no_work()
    {
        TimeSpan?[] whileAtWorkOrSilent = [TimeSpan.Zero, null, TimeSpan.FromSeconds(1), null];
        var answers = new Queue<TimeSpan?>([.. whileAtWorkOrSilent, TimeSpan.FromMinutes(1)]);
        var watchdog = new Watchdog(() => Task.FromResult(answers.Dequeue()), Instant);
        var neverAnswered = new TaskCompletionSource<int>();

        await Assert.ThrowsAsync<TimeoutException>(() => watchdog.WatchAsync(neverAnswered.Task));

        Assert.Empty(answers);
    }

    [Fact]
    public async Task Patience_with_a_stall_has_a_bound_and_returns_with_progress()
    {
        var watchdog = new Watchdog(() => Task.FromResult<TimeSpan?>(TimeSpan.FromHours(1)), Instant);

        foreach (int seconds in new[] { 15, 30, 60, 120, 120 })
            await AssertStallsAfterAsync(seconds);
        for (int checkpoint = 0; checkpoint < 5; checkpoint++)
            watchdog.Progressed();
        await AssertStallsAfterAsync(15);

        async Task AssertStallsAfterAsync(int seconds)
        {
            var neverAnswered = new TaskCompletionSource<int>();
            var stall = await Assert.ThrowsAsync<TimeoutException>(() => watchdog.WatchAsync(neverAnswered.Task));
            Assert.EndsWith($"for {seconds} s.", stall.Message);
        }
    }

    [Fact]
    public void A_cancelled_job_that_never_gets_as_far_as_running_is_given_up_too()
    {
        var queued = new JobRecord(new JobStatus(JobPhase.Queued)) { IsCancelled = true };

        Assert.False(queued.IsBeyondSaving());
        Assert.True((queued with { CancelledRuns = 3 }).IsBeyondSaving());
    }

    [Theory]
    [InlineData(1.1, true)]
    [InlineData(1.8, false)]
    public void A_job_of_format_2_begins_again_only_where_it_had_other_controls(double vmax, bool goesOn)
    {
        var study = Study.Parse($"case: demo:12\nedit: {{buses: [{{select: all, vmax: {vmax}}}]}}").Spec;
        byte[] stored = File.ReadAllBytes(Shared.InRepository("tests/Cluster/Stored/2/coordinator+running+job.json"));
        var record = PlainData.Read<Stored<JobRecord>>(stored).Content;

        var claimed = record.ClaimedByThisBuild(study);
        var afterItsOwnCheckpoint = claimed with { Checkpoint = record.Checkpoint };

        Assert.Equal(goesOn, claimed.HasCheckpoint());
        Assert.True(afterItsOwnCheckpoint.ClaimedByThisBuild(study).HasCheckpoint());
    }

    [Fact]
    public void A_stored_study_may_have_the_members_that_were_retired_and_no_other_unknown_one()
    {
        byte[] today = PlainData.Write(Study.Load("demo:12").Spec);

        Assert.Equal(today, PlainData.Write(ReadWith("TiesLoads")));
        Assert.Equal(today, PlainData.Write(ReadWith("LiftsSetPointCap")));
        Assert.Throws<NewerBuildException>(() => ReadWith("Inertia"));

        StudySpec ReadWith(string member)
        {
            var json = JsonNode.Parse(today);
            json[member] = true;
            return StudyShelf.Read<StudySpec>(PlainData.Write(json));
        }
    }

    [Fact]
    public async Task A_job_is_not_idle_during_one_long_step_or_while_it_waits_for_a_thread()
    {
        using var pool = new ComputePool(threads: 1);
        using var stepEnds = new ManualResetEventSlim();
        TaskFactory[] queues = [pool.CreateQueue(), pool.CreateQueue()];

        Task[] steps = [.. queues.Select(queue => queue.StartNew(stepEnds.Wait))];
        Assert.All(queues, queue => Assert.Equal(TimeSpan.Zero, ComputePool.IdleTime(queue)));

        stepEnds.Set();
        await Task.WhenAll(steps);
        await Command.UntilAsync(() => queues.Min(ComputePool.IdleTime) > TimeSpan.Zero, () => "still at work");
    }

    [Fact]
    public void Pieces_in_base_64_are_stored_in_small_parts_at_about_their_plain_size()
    {
        byte[] plain = new byte[3_000_000];
        new Random(1).NextBytes(plain);
        byte[][] pieces = [[], System.Text.Encoding.ASCII.GetBytes(Convert.ToBase64String(plain)), [1, 2, 3]];

        byte[][] parts = Compression.Pack(pieces);

        Assert.All(parts, part => Assert.InRange(part.Length, 1, Compression.LargestPart));
        Assert.InRange(parts.Sum(part => part.Length), plain.Length, 1.05 * plain.Length);
        Assert.All(Compression.Unpack(parts), (piece, k) => Assert.True(piece.SequenceEqual(pieces[k])));
        Assert.Throws<EndOfStreamException>(() => Compression.Unpack(parts[..^1]));
    }
}
