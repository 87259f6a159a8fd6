using System.Diagnostics;
using Microsoft.Extensions.Logging;
using OpfCluster.Opf;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;

namespace OpfCluster.Grains;

/// <summary>
/// Sees a job through the cluster's faults, for its coordinator. Epochs repeat exactly, so the answer to every fault is
/// the same: leave the islands, and start new ones from the last checkpoint.
/// </summary>
internal sealed class JobDriver(
    IGrainFactory grains,
    JobContexts contexts,
    Silos silos,
    SiloMetrics metrics,
    HostingOptions options,
    ILogger<JobDriver> logger)
{
    /// <summary>Keeps a job from spinning while the membership has yet to learn of a lost silo.</summary>
    private static readonly TimeSpan RecoveryPause = TimeSpan.FromSeconds(0.5);

    private readonly IslandPlacement placement = new(silos);
    private readonly EpochTimeout timeout = new(options.IsClustered);
    private readonly HashSet<Type> faultsSeen = [];

    public required string Id { get; init; }
    public required string Key { get; init; }
    public required Checkpoint? Checkpoint { get; set; }
    public required Action<Progress, Course> OnProgress { get; init; }

    /// <summary>Stores a checkpoint. The job does not wait for it.</summary>
    public required Func<Checkpoint, Task> StoreAsync { get; init; }
    public Task Storing { get; private set; } = Task.CompletedTask;

    /// <param name="cancel">Asks for the best setting so far.</param>
    /// <param name="abandon">Leaves the job, for another activation to take up.</param>
    public async Task<SolveResult> RunAsync(CancellationToken cancel, CancellationToken abandon)
    {
        if (Checkpoint is not null)
            metrics.Recovered();
        SolveResult? result = null;
        while (result is null)
        {
            try
            {
                result = await AttemptAsync(cancel, abandon);
            }
            catch (Exception error) when (IsWorthRetrying(error) && !abandon.IsCancellationRequested)
            {
                if (error is TimeoutException)
                    timeout.Double();
                logger.Recovering(Id, error.Message);
                metrics.Recovered();
                await Task.Delay(RecoveryPause, abandon);
            }
        }
        return result;
    }

    /// <summary>A fault of the job's own recurs, as all its course does. So an unknown one gets one more try.</summary>
    private bool IsWorthRetrying(Exception error) =>
        options.IsClustered && (Faults.IsTransient(error) || faultsSeen.Add(error.GetType()));

    /// <summary>Null if the islands are to move to other silos, from the checkpoint just taken.</summary>
    private async Task<SolveResult?> AttemptAsync(CancellationToken cancel, CancellationToken abandon)
    {
        var context = await contexts.Get(Key);
        var (job, from) = await context.Compute.StartNew(() => Resume(context, Checkpoint), abandon);
        var before = job.Progress(from?.Seconds ?? 0);
        using var islands = new Archipelago(grains, Key, placement.SilosFor(job.IslandCount));
        var host = new GrainHost(job, from, context, islands, abandon)
        {
            Placement = placement,
            Timeout = timeout,
            OnEpoch = Report,
            OnCheckpoint = options.IsClustered ? Keep : null,
        };
        return await EpochLoop.RunAsync(job, host, cancel);

        void Report(Progress after)
        {
            metrics.Advanced(Id, before, after, islands.SinceLastReport);
            OnProgress(after, job.Course());
            before = after;
        }
    }

    /// <summary>The job as a checkpoint has it, and that checkpoint in the current format.</summary>
    private static (Job, Checkpoint?) Resume(JobContext context, Checkpoint? stored)
    {
        if (stored is null)
            return (new Job(context.LocalEvaluator), null);
        var current = context.Checkpoints.Migrate(stored);
        return (new Job(context.LocalEvaluator, context.Checkpoints.ReadSearches(current.Searches)), current);
    }

    /// <summary>While one checkpoint is being stored, later ones are only kept in memory.</summary>
    private void Keep(Checkpoint taken, TimeSpan gathering)
    {
        Checkpoint = taken;
        metrics.Checkpointed(taken.Searches.Length + taken.Islands.Sum(state => (long)state.Length));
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
