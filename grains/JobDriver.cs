using System.Diagnostics;
using Microsoft.Extensions.Logging;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Results;

namespace OpfCluster.Grains;

/// <summary>
/// Sees one run of a job through the cluster's faults, for its coordinator. Epochs repeat exactly, so the answer to
/// every fault is the same: leave the islands, and start new ones from the last checkpoint.
/// </summary>
internal sealed class JobDriver(
    IGrainFactory grains,
    JobContexts contexts,
    Silos silos,
    Crew crew,
    SiloMetrics metrics,
    HostingOptions options,
    ILogger<JobDriver> logger)
{
    /// <summary>How long the islands of a cancelled job have to report, before it ends from its checkpoint.</summary>
    private static readonly TimeSpan CancelGrace = TimeSpan.FromSeconds(15);

    /// <summary>Each question costs a message to every silo.</summary>
    private static readonly TimeSpan WatchInterval = TimeSpan.FromSeconds(5);

    private readonly IslandPlacement placement = new(silos);
    private readonly Retries retries = new();

    /// <summary>Whether the epochs are over, and only the result is left to make.</summary>
    private bool isFinishing;
    private Func<Progress>? progressNow;

    public required string Id { get; init; }
    public required string Key { get; init; }
    public required Checkpoint? Checkpoint { get; set; }
    public required IterationLog Iterations { get; init; }
    public required Action<Progress, Course> OnProgress { get; init; }

    /// <summary>Stores a checkpoint. The job does not wait for it.</summary>
    public required Func<Checkpoint, Task> StoreAsync { get; init; }
    public Task Storing { get; private set; } = Task.CompletedTask;

    /// <summary>
    /// The last epoch's, with the time and the phase of this moment. Null before the study is set up.
    /// </summary>
    public Progress? ProgressNow => progressNow?.Invoke();

    private Watchdog Watchdog => field ??= new Watchdog(() => crew.IdleTimeAsync(Key), WatchInterval);

    /// <param name="cancel">Asks for the best setting so far.</param>
    /// <param name="abandon">Leaves the job, for another run to take up.</param>
    /// <returns>Null if it was cancelled before it had a setting.</returns>
    public async Task<SolveResult?> RunAsync(CancellationToken cancel, CancellationToken abandon)
    {
        if (!options.IsClustered)
            return await AttemptAsync(cancel, abandon).WaitAsync(abandon);
        if (Checkpoint is not null)
            metrics.Recovered();

        bool mustSearch = Checkpoint is null;
        while (mustSearch || !cancel.IsCancellationRequested)
        {
            mustSearch = false;
            var membership = silos.Version;
            try
            {
                if (await WatchedAttemptAsync(cancel, abandon) is { } result)
                    return result;
            }
            catch (Exception error) when (!abandon.IsCancellationRequested && !Faults.IsLackOfMemory(error))
            {
                if (!cancel.IsCancellationRequested && !await RecoverAsync(error, membership, abandon))
                    throw;
            }
        }
        return await ConcludeAsync(abandon).WaitAsync(abandon);
    }

    /// <summary>False if the job is to fail.</summary>
    private async Task<bool> RecoverAsync(Exception error, MembershipVersion before, CancellationToken abandon)
    {
        bool isCalm = silos.Version == before
            && await crew.IdleTimeAsync(Key).WaitAsync(abandon) is not null
            && silos.Version == before;
        if (retries.After(error, isCalm) is not { } pause)
            return false;

        logger.Recovering(Id, error.Message);
        metrics.Recovered();
        await Task.Delay(pause, abandon);
        return true;
    }

    /// <summary>Leaves an attempt that has stalled, or whose islands are slow to heed a cancellation.</summary>
    private async Task<SolveResult?> WatchedAttemptAsync(CancellationToken cancel, CancellationToken abandon)
    {
        using var leave = CancellationTokenSource.CreateLinkedTokenSource(abandon);
        using var grace = new CancellationTokenSource();
        using var onCancel = cancel.Register(() => grace.CancelAfter(CancelGrace));
        using var onGraceOver = grace.Token.Register(() =>
        {
            if (!isFinishing)
                leave.Cancel();
        });

        isFinishing = false;
        try
        {
            return await Watchdog.WatchAsync(AttemptAsync(cancel, leave.Token).WaitAsync(leave.Token));
        }
        finally
        {
            await leave.CancelAsync();
        }
    }

    /// <summary>Null if the islands are to move to other silos, from the checkpoint just taken.</summary>
    private async Task<SolveResult?> AttemptAsync(CancellationToken cancel, CancellationToken leave)
    {
        var context = await contexts.Get(Key);
        var (job, from) = await context.Compute.StartNew(() => Resume(context, Checkpoint), leave);
        leave.ThrowIfCancellationRequested();
        var before = job.Progress(from?.Seconds ?? 0);
        using var islands = new Archipelago(grains, Key, placement.SilosFor(job.IslandCount));
        var host = new GrainHost(job, from, context, islands, leave)
        {
            Placement = placement,
            OnEpoch = Report,
            OnCheckpoint = options.IsClustered ? Keep : null,
        };
        progressNow = () => job.Since(before, host.Seconds);
        return await EpochLoop.RunAsync(job, host, cancel);

        void Report(Progress after)
        {
            leave.ThrowIfCancellationRequested();
            isFinishing = job.IsDone || cancel.IsCancellationRequested;
            metrics.Advanced(Id, before, after, job.AreIslandsDone ? TimeSpan.Zero : islands.SinceLastReport);
            OnProgress(after, job.Course());
            before = after;
        }
    }

    /// <summary>The result of a cancelled job as its checkpoint has it, which needs no island.</summary>
    private async Task<SolveResult?> ConcludeAsync(CancellationToken abandon)
    {
        if (Checkpoint is not { } last)
            return null;

        var context = await contexts.Get(Key);
        var (job, _) = await context.Compute.StartNew(() => Resume(context, last), abandon);
        var cancelled = new CancellationToken(canceled: true);
        return await context.RunAsync(() => job.FinishAsync(context.Evaluator, last.Seconds, cancelled));
    }

    /// <summary>The job as a checkpoint has it, and that checkpoint in the current format.</summary>
    private (Job, Checkpoint?) Resume(JobContext context, Checkpoint? stored)
    {
        if (stored is null)
            return (new Job(context.LocalEvaluator) { Log = Iterations }, null);
        var current = context.Checkpoints.Migrate(stored);
        var job = context.Checkpoints.ReadJob(current.Searches);
        job.Log = Iterations;
        return (job, current);
    }

    /// <summary>While one checkpoint is being stored, later ones are only kept in memory.</summary>
    private void Keep(Checkpoint taken, TimeSpan gathering)
    {
        Checkpoint = taken;
        retries.Progressed();
        Watchdog.Progressed();
        metrics.Checkpointed(taken.Bytes());
        if (Storing.IsCompleted)
            Storing = StoreAndTimeAsync();

        async Task StoreAndTimeAsync()
        {
            var storing = Stopwatch.StartNew();
            await StoreAsync(taken);
            metrics.Checkpoints.Record((gathering + storing.Elapsed).TotalSeconds);
        }
    }
}
