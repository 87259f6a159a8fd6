using System.Diagnostics;
using Microsoft.Extensions.Logging;
using OpfCluster.Opf;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Grains;

/// <summary>
/// Runs a job's epochs on island grains, for its coordinator. Epochs repeat exactly, so the answer to every fault of the cluster
/// is the same: leave the islands, and start new ones from the last checkpoint.
/// </summary>
internal sealed class JobDriver(IGrainFactory grains, JobContexts benches, Silos silos, SiloMetrics metrics, HostingOptions options, ILogger<JobDriver> logger)
{
    private static readonly TimeSpan CheckpointInterval = TimeSpan.FromSeconds(2),
        Shunning = TimeSpan.FromMinutes(1), RecoveryPause = TimeSpan.FromSeconds(0.5);

    /// <summary>Gathering checkpoints takes no more than about one part in this many of a job's time.</summary>
    private const int CheckpointRarity = 25;

    private readonly Dictionary<SiloAddress, long> shunned = [];

    /// <summary>How long an epoch may take before a message is taken for lost. It follows the epochs seen, and doubles when it runs out.</summary>
    private TimeSpan patience = TimeSpan.FromSeconds(20);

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
        for (HashSet<Type> seen = []; ;)
        {
            try
            {
                if (await AttemptAsync(cancel, abandon) is { } result)
                    return result;
            }
            catch (Exception error) when (options.IsClustered && (Faults.ArePassing(error) || seen.Add(error.GetType())) && !abandon.IsCancellationRequested)
            {
                // A fault of the job's own comes again, as all of its course does, so an unknown one gets one more try.
                patience *= error is TimeoutException ? 2 : 1;
                logger.Recovering(Id, error.Message);
                metrics.Recovered();
                await Task.Delay(RecoveryPause, abandon);
            }
        }
    }

    /// <summary>Null if the islands are to move to other silos, from the checkpoint just taken.</summary>
    private async Task<SolveResult?> AttemptAsync(CancellationToken cancel, CancellationToken abandon)
    {
        long began = Stopwatch.GetTimestamp(), saved = began;
        var (from, interval) = (Checkpoint, CheckpointInterval);
        var bench = await benches.Get(Key);
        var job = await bench.Compute.StartNew(() => new Job(bench.LocalEvaluator, from is null ? null : PlainData.Read<Coordination[]>(from.Searches)), abandon);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        if (job.Plan.Spec.TimeLimit is { } limit)
            stop.CancelAfter(TimeSpan.FromSeconds(Math.Max(0, limit - Seconds())));
        using var islands = new Archipelago(grains, Hosts(job.IslandCount), job.IslandCount, stop.Token);
        await islands.BeginAsync(Key, from?.Islands).WaitAsync(abandon);

        for (var progress = job.Progress(Seconds()); ;)
        {
            await bench.Compute.StartNew(() => job.RunEpochAsync(islands.AdvanceAsync, bench.Evaluator, Seconds()), abandon).Unwrap()
                .WaitAsync(options.IsClustered ? patience : Timeout.InfiniteTimeSpan, abandon);
            (var before, progress) = (progress, job.Progress(Seconds()));
            patience = TimeSpan.FromSeconds(Math.Max(patience.TotalSeconds, 10 * (progress.Seconds - before.Seconds)));
            metrics.Advanced(Id, before, progress, islands.SinceLastReport);
            OnProgress(progress, job.Course());
            if (job.IsDone || stop.IsCancellationRequested)
                return await bench.Compute.StartNew(() => job.Finish(Seconds(), cancel.IsCancellationRequested && !job.IsDone), abandon);
            if (!options.IsClustered || Stopwatch.GetElapsedTime(saved) < interval)
                continue;

            long gathering = Stopwatch.GetTimestamp();
            await TakeCheckpointAsync(job, bench, islands, Seconds()).WaitAsync(abandon);
            (saved, interval) = (Stopwatch.GetTimestamp(), new[] { CheckpointInterval, CheckpointRarity * Stopwatch.GetElapsedTime(gathering) }.Max());
            foreach (var slow in job.IslandsAreAlike ? islands.Laggards() : [])
                shunned[slow] = saved;
            if (!Hosts(job.IslandCount).SequenceEqual(islands.Hosts))
                return null;
        }

        double Seconds() => (from?.Seconds ?? 0) + Stopwatch.GetElapsedTime(began).TotalSeconds;
    }

    private async Task TakeCheckpointAsync(Job job, JobContext bench, Archipelago islands, double seconds)
    {
        long began = Stopwatch.GetTimestamp();
        var states = islands.SaveAsync();
        var taken = Checkpoint = new Checkpoint(seconds, await bench.Compute.StartNew(() => PlainData.Write(job.Searches)), await states);
        metrics.Checkpointed(taken.Searches.Length + taken.Islands.Sum(state => (long)state.Length));
        if (Storing.IsCompleted)
            Storing = StoreAndTimeAsync();

        async Task StoreAndTimeAsync()
        {
            await StoreAsync(taken);
            metrics.Checkpoints.Record(Stopwatch.GetElapsedTime(began).TotalSeconds);
        }
    }

    /// <summary>The silos for the islands. The ring starts at the coordinator, so that jobs with few islands spread as their coordinators do.</summary>
    private SiloAddress[] Hosts(int islands)
    {
        SiloAddress[] hosts =
            [.. silos.Active.Where(silo => !shunned.TryGetValue(silo, out long since) || Stopwatch.GetElapsedTime(since) > Shunning)
                .DefaultIfEmpty(silos.Local)];
        int first = Math.Max(0, Array.IndexOf(hosts, silos.Local));
        return [.. hosts[first..].Concat(hosts[..first]).Take(islands)];
    }
}
