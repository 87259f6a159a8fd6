using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Grains;

/// <summary>Hosts a job on one set of island grains, and takes its checkpoints.</summary>
/// <param name="job">The job.</param>
/// <param name="from">The checkpoint that it goes on from, in the current format. Null for a new job.</param>
/// <param name="context">What this silo holds for it.</param>
/// <param name="islands">Its islands.</param>
/// <param name="abandon">Leaves the job, for another activation to take up.</param>
internal sealed class GrainHost(
    Job job, Checkpoint? from, JobContext context, Archipelago islands, CancellationToken abandon) : IJobHost
{
    /// <summary>Gathering checkpoints takes no more than about one part in this many of a job's time.</summary>
    private const int CheckpointRarity = 25;

    /// <summary>Writing a checkpoint out and sending it go at least this fast.</summary>
    private const double LeastBytesPerSecond = 1e7;

    /// <summary>The work that a fault may cost, where gathering is quick.</summary>
    private static readonly TimeSpan ShortestCheckpointInterval = TimeSpan.FromSeconds(2);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private TimeSpan nextCheckpoint = ShortestCheckpointInterval;

    public required IslandPlacement Placement { get; init; }
    public required Action<Progress> OnEpoch { get; init; }

    /// <summary>Takes each checkpoint and the time that gathering it took. With null, none are taken.</summary>
    public required Action<Checkpoint, TimeSpan>? OnCheckpoint { get; init; }

    public IEvaluator Evaluator => context.Evaluator;
    public int Threads => context.Threads;
    public double Seconds => (from?.Seconds ?? 0) + clock.Elapsed.TotalSeconds;

    public Task StartIslandsAsync(int count, CancellationToken stop) =>
        islands.BeginAsync(count, from?.Islands, stop).WaitAsync(abandon);

    public Task<Report> AdvanceAsync(int island, Order order) => islands.AdvanceAsync(island, order);

    public async Task RunEpochAsync(Func<Task> epoch)
    {
        await context.Compute.StartNew(epoch, abandon).Unwrap().WaitAsync(abandon);
        OnEpoch(job.Progress(Seconds));
    }

    /// <summary>Islands can move only from a checkpoint, so that is also when their silos are reconsidered.</summary>
    public async Task<bool> ContinuesAsync()
    {
        if (OnCheckpoint is null || clock.Elapsed < nextCheckpoint)
            return true;

        var began = clock.Elapsed;
        var checkpoint = await GatherAsync().WaitAsync(abandon);
        var gathering = clock.Elapsed - began;
        OnCheckpoint(checkpoint, gathering);

        // Gathering also waits behind the steps that islands take ahead, and that time is not lost.
        var cost = new[] { gathering, TimeSpan.FromSeconds(checkpoint.Bytes() / LeastBytesPerSecond) }.Min();
        nextCheckpoint = clock.Elapsed + new[] { ShortestCheckpointInterval, CheckpointRarity * cost }.Max();

        if (job.IslandsAreAlike)
            Placement.Avoid(islands.SlowSilos());
        return job.AreIslandsDone || Placement.SilosFor(job.IslandCount).SequenceEqual(islands.Silos);
    }

    public Task<SolveResult> FinishAsync(Func<Task<SolveResult>> finish) =>
        context.Compute.StartNew(finish, abandon).Unwrap();

    private async Task<Checkpoint> GatherAsync()
    {
        double seconds = Seconds;
        var states = islands.SaveAsync();
        byte[] searches = await context.Compute.StartNew(() => context.Checkpoints.WriteJob(job));
        return Checkpoint.Of(seconds, searches, await states);
    }
}
