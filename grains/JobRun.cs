using Microsoft.Extensions.Logging;
using OpfCluster.Grains.Scheduling;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;
using Orleans.Storage;

namespace OpfCluster.Grains;

/// <summary>
/// A stretch of a job on one coordinator, from what is stored to what is stored. Only a run holds the study and a
/// checkpoint in memory. If it stops short of the job's end, the job list has another one started.
/// </summary>
internal sealed class JobRun(
    IGrainFactory grains,
    JobContexts contexts,
    Silos silos,
    Crew crew,
    CancelledRuns cancelledRuns,
    SiloMetrics metrics,
    HostingOptions options,
    ILogger<JobDriver> logger) : IDisposable
{
    /// <summary>Between attempts to store how a job ended.</summary>
    private static readonly TimeSpan StoragePause = TimeSpan.FromSeconds(1);

    /// <summary>The same while Redis is full, since each attempt compresses the result anew.</summary>
    private static readonly TimeSpan FullPause = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource cancel = new();
    private readonly CancellationTokenSource abandon = new();
    private string id = "";
    private IJobStore store = null!;
    private JobDriver? driver;

    public string Key { get; private set; } = "";

    /// <summary>It never fails.</summary>
    public Task Completion { get; private set; } = Task.CompletedTask;

    /// <summary>Null once the run is over.</summary>
    public StudySpec? Study { get; private set; }

    /// <summary>As of the last epoch, which is what is stored.</summary>
    public Progress? Progress { get; private set; }
    public Progress? ProgressNow => driver?.ProgressNow ?? Progress;
    public Course Course { get; private set; } = new([], [], []);
    public IterationLog Iterations { get; } = new();

    /// <summary>Why it stopped short by itself, or why it cannot be stored just now.</summary>
    public Exception? Hindrance { get; private set; }
    public DateTimeOffset? RanOutOfMemory { get; private set; }

    /// <summary>Its result, for as long as Redis has no room for it.</summary>
    public SolveResult? WithoutRoom { get; private set; }

    public void Start(string job, IJobStore jobStore)
    {
        id = job;
        store = jobStore;
        Key = contexts.NewKey(job);
        Progress = store.Record!.Status.Progress;
        if (store.Record.IsCancelled)
            Cancel();
        Completion = RunAsync();
    }

    /// <summary>Ends the job with its best setting so far.</summary>
    public void Cancel() => cancel.Cancel();

    /// <summary>Leaves the job, for another run to take up.</summary>
    public async Task AbandonAsync()
    {
        if (Completion.IsCompleted)
            return;
        await abandon.CancelAsync();
        await Completion;
    }

    public void Dispose()
    {
        cancel.Dispose();
        abandon.Dispose();
    }

    private async Task RunAsync()
    {
        metrics.Jobs.Add(id);
        try
        {
            var (ending, result) = cancel.IsCancellationRequested
                ? await cancelledRuns.InTurnAsync(SearchAsync, abandon.Token)
                : await SearchAsync();
            while (!await TryStoreAsync(() => store.EndAsync(ending, result)))
            {
                WithoutRoom = Hindrance is StorageFullException ? result : null;
                await Task.Delay(WithoutRoom is null ? StoragePause : FullPause, abandon.Token);
            }
            logger.Ended(id, ending.Phase);
        }
        catch (Exception error) when (!abandon.IsCancellationRequested)
        {
            Hindrance = error;
            RanOutOfMemory = Faults.IsLackOfMemory(error) ? DateTimeOffset.UtcNow : null;
            logger.Hindered(id, error.Message);
        }
        catch (Exception)
        {
            logger.Left(id);
        }
        finally
        {
            WithoutRoom = null;
            metrics.Jobs.Remove(id);
        }
    }

    /// <summary>How the job ends, with its result if it has one. Throws if it cannot go on just now.</summary>
    private async Task<(JobStatus, SolveResult?)> SearchAsync()
    {
        try
        {
            driver = await BeginAsync();
            var result = await driver.RunAsync(cancel.Token, abandon.Token);
            if (result is null)
                return (JobRecord.CancelledWithoutResult(Progress), null);

            var phase = result.Status == SolveResult.Cancelled ? JobPhase.Cancelled : JobPhase.Finished;
            return (new JobStatus(phase, Progress), result);
        }
        catch (Exception error) when (IsFailure(error, hasBegun: driver is not null))
        {
            logger.Failed(error, id);
            metrics.JobFailed();
            string cause = Faults.IsLackOfMemory(error) ? "memory ran out" : error.Message;
            return (new JobStatus(JobPhase.Failed, Progress, cause), null);
        }
        finally
        {
            Study = null;
            crew.Dismiss(Key);
            await (driver?.Storing ?? Task.CompletedTask);
            driver = null;
        }
    }

    /// <summary>The driver has already tried again whatever is worth it. Reading from storage has not.</summary>
    private bool IsFailure(Exception error, bool hasBegun)
    {
        if (abandon.IsCancellationRequested)
            return false;
        if (!options.IsClustered)
            return true;
        if (Faults.IsLackOfMemory(error))
            return false;
        return hasBegun || !(Faults.IsTransient(error) || error is NewerBuildException or StorageFullException);
    }

    private async Task<JobDriver> BeginAsync()
    {
        (Study, var checkpoint) = await store.BeginAsync();
        logger.Running(id, checkpoint?.Seconds ?? 0);
        return new JobDriver(grains, contexts, silos, crew, metrics, options, logger)
        {
            Id = id,
            Key = Key,
            Checkpoint = checkpoint,
            Iterations = Iterations,
            OnProgress = Show,
            StoreAsync = taken => TryStoreAsync(() => store.KeepAsync(taken, Progress)),
        };
    }

    private void Show(Progress progress, Course course)
    {
        Progress = progress;
        Course = course;
    }

    /// <summary>A job goes on while Redis is away or full, and is stored when it can be.</summary>
    private async Task<bool> TryStoreAsync(Func<Task> write)
    {
        try
        {
            await write();
            Hindrance = null;
            return true;
        }
        catch (Exception error)
        {
            logger.NotStored(id, error.Message);
            metrics.CheckpointFailed();
            Hindrance = error as StorageFullException;
            if (Faults.IsLackOfMemory(error))
                RanOutOfMemory = DateTimeOffset.UtcNow;
            if (error is InconsistentStateException || RanOutOfMemory is not null)
                await abandon.CancelAsync();
            return false;
        }
    }
}
