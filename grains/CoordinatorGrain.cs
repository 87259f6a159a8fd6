using Microsoft.Extensions.Logging;
using OpfCluster.Opf;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using Orleans.Storage;

namespace OpfCluster.Grains;

/// <summary>
/// Owns what is stored for a job, and its driver. Storage's entity tags fence a second activation: whichever finds
/// that the record has changed under it steps down.
/// </summary>
[GrainType("coordinator")]
internal sealed class CoordinatorGrain(
    [PersistentState("study")] IPersistentState<Stored<StudySpec>> study,
    [PersistentState("job")] IPersistentState<Stored<JobRecord>> record,
    [PersistentState("result")] IPersistentState<Stored<SolveResult>> result,
    JobContexts contexts,
    Silos silos,
    SiloMetrics metrics,
    HostingOptions options,
    ILogger<JobDriver> logger) : Grain, ICoordinatorGrain, IDisposable
{
    /// <summary>Between attempts to store how a job ended.</summary>
    private static readonly TimeSpan StoragePause = TimeSpan.FromSeconds(1);

    /// <summary>Orleans would collect a grain that gets no calls, so each epoch puts that off by this long.</summary>
    private static readonly TimeSpan KeepAlive = TimeSpan.FromDays(1);

    /// <summary>Ends the job with its best setting so far.</summary>
    private readonly CancellationTokenSource cancel = new();

    /// <summary>Leaves the job, for another activation to take up.</summary>
    private readonly CancellationTokenSource abandon = new();
    private JobStatus status = new(JobPhase.Unknown);
    private Course course = new([], [], []);
    private Task? running;

    private string Id => this.GetPrimaryKeyString();

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        status = record.State.Content?.Status ?? status;
        return Task.CompletedTask;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        await abandon.CancelAsync();
        await (running ?? Task.CompletedTask).WaitAsync(cancellationToken);
    }

    public async Task Accept(Envelope<StudySpec> submitted)
    {
        if (status.Phase != JobPhase.Unknown)
            return;

        study.State.Content = submitted.Open();
        await study.WriteStateAsync();

        record.State.Content = new JobRecord(Guid.NewGuid(), new JobStatus(JobPhase.Queued));
        await record.WriteStateAsync();
        status = record.State.Content.Status;
    }

    public Task<Envelope<JobStatus>> Run()
    {
        if (running is null && status.Phase is JobPhase.Queued or JobPhase.Running)
        {
            status = status with { Phase = JobPhase.Running };
            running = RunAsync();
        }
        return Task.FromResult(new Envelope<JobStatus>(status));
    }

    public async Task<Envelope<JobStatus>> Status(TimeSpan wait)
    {
        if (status.Phase is JobPhase.Queued or JobPhase.Running)
        {
            var timeout = Task.Delay(wait);
            await (running is null ? timeout : Task.WhenAny(running, timeout));
        }
        return new(status);
    }

    public Task<Envelope<Course>> Course() => Task.FromResult(new Envelope<Course>(course));

    public async Task Cancel()
    {
        if (status.Phase == JobPhase.Unknown)
            return;
        await cancel.CancelAsync();
        await Run();
    }

    public Task<Envelope<SolveResult>?> Result()
    {
        var outcome = status.HasEnded() ? result.State.Content : null;
        return Task.FromResult(outcome is null ? null : new Envelope<SolveResult>(outcome));
    }

    public Task<Envelope<StudySpec>> Study()
    {
        var spec = study.State.Content ?? throw new InvalidOperationException("The job has no study.");
        return Task.FromResult(new Envelope<StudySpec>(spec));
    }

    public async Task Forget()
    {
        DeactivateOnIdle();
        await Task.WhenAll(result.ClearStateAsync(), study.ClearStateAsync());
        await record.ClearStateAsync();
        status = new JobStatus(JobPhase.Unknown);
    }

    public void Dispose()
    {
        cancel.Dispose();
        abandon.Dispose();
    }

    private async Task RunAsync()
    {
        var stored = record.State.Content!;
        var driver = new JobDriver(GrainFactory, contexts, silos, metrics, options, logger)
        {
            Id = Id,
            Key = JobContexts.KeyOf(Id, stored.Incarnation),
            Checkpoint = stored.Checkpoint,
            OnProgress = Show,
            StoreAsync = checkpoint => TryStoreAsync(record, stored with { Status = status, Checkpoint = checkpoint }),
        };
        logger.Running(Id, stored.Checkpoint?.Seconds ?? 0);
        try
        {
            // An earlier activation may have stored the result, and died before it could say so.
            var search = result.State.Content is { } known
                ? Task.FromResult(known)
                : driver.RunAsync(cancel.Token, abandon.Token);
            var (ending, outcome) = await EndingAsync(search);

            await driver.Storing;
            var finalRecord = stored with { Status = ending, Checkpoint = null };
            while (!await TryStoreEndingAsync(outcome, finalRecord))
                await Task.Delay(StoragePause, abandon.Token);

            status = ending;
            logger.Ended(Id, status.Phase);
            DelayDeactivation(TimeSpan.Zero);
            if (options.IsClustered)
                await GrainFactory.GetGrain<IJobListGrain>(0).Tend();
        }
        catch (Exception) when (abandon.IsCancellationRequested)
        {
            await driver.Storing;
        }
        finally
        {
            metrics.Jobs.TryRemove(Id, out _);
            contexts.Drop(driver.Key);
        }
    }

    /// <summary>Waits for the search. There is no result if it fails.</summary>
    private async Task<(JobStatus, SolveResult?)> EndingAsync(Task<SolveResult> search)
    {
        try
        {
            var outcome = await search;
            var phase = outcome.Status == SolveResult.Cancelled ? JobPhase.Cancelled : JobPhase.Finished;
            return (status with { Phase = phase }, outcome);
        }
        catch (Exception error) when (!abandon.IsCancellationRequested)
        {
            logger.Failed(error, Id);
            metrics.JobFailed();
            return (status with { Phase = JobPhase.Failed, Error = error.Message }, null);
        }
    }

    private void Show(Progress progress, Course soFar)
    {
        status = status with { Progress = progress };
        course = soFar;
        DelayDeactivation(KeepAlive);
    }

    /// <summary>The result goes first, so that no record says that a job has ended while its result is lost.</summary>
    private async Task<bool> TryStoreEndingAsync(SolveResult? outcome, JobRecord finalRecord)
    {
        if (outcome is not null && !await TryStoreAsync(result, outcome))
            return false;
        return await TryStoreAsync(record, finalRecord);
    }

    /// <summary>A job goes on while Redis is away, and is stored when it is back.</summary>
    private async Task<bool> TryStoreAsync<T>(IPersistentState<Stored<T>> state, T content) where T : class
    {
        try
        {
            state.State.Content = content;
            await state.WriteStateAsync();
            return true;
        }
        catch (Exception error)
        {
            logger.NotStored(Id, error.Message);
            metrics.CheckpointFailed();
            if (error is InconsistentStateException)
            {
                DeactivateOnIdle();
                await abandon.CancelAsync();
            }
            return false;
        }
    }
}
