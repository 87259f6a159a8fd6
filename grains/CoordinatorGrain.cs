using Microsoft.Extensions.Logging;
using OpfCluster.Opf;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;
using Orleans.Storage;

namespace OpfCluster.Grains;

/// <summary>
/// Owns what is stored for a job, and its driver. Storage's entity tags fence a second activation: whichever finds that the
/// record has changed under it steps down.
/// </summary>
[GrainType("coordinator")]
internal sealed class CoordinatorGrain(
    [PersistentState("study")] IPersistentState<Stored<StudySpec>> study,
    [PersistentState("job")] IPersistentState<Stored<JobRecord>> record,
    [PersistentState("result")] IPersistentState<Stored<SolveResult>> result,
    JobContexts benches, Silos silos, SiloMetrics metrics, HostingOptions options, ILogger<JobDriver> logger) : Grain, ICoordinatorGrain, IDisposable
{
    private static readonly TimeSpan StoragePause = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource cancel = new(), abandon = new();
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
            await (running is null ? Task.Delay(wait) : Task.WhenAny(running, Task.Delay(wait)));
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

    public Task<Envelope<SolveResult>?> Result() =>
        Task.FromResult(status.HasEnded() && result.State.Content is { } content ? new Envelope<SolveResult>(content) : null);

    public Task<Envelope<StudySpec>> Study() =>
        Task.FromResult(new Envelope<StudySpec>(study.State.Content ?? throw new InvalidOperationException("The job has no study.")));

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
        var driver = new JobDriver(GrainFactory, benches, silos, metrics, options, logger)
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
            var (ending, outcome) = await EndingAsync(result.State.Content is { } known
                ? Task.FromResult(known) : driver.RunAsync(cancel.Token, abandon.Token));
            await driver.Storing;
            while (!((outcome is null || await TryStoreAsync(result, outcome))
                && await TryStoreAsync(record, stored with { Status = ending, Checkpoint = null })))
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
            benches.Drop(driver.Key);
        }
    }

    private async Task<(JobStatus, SolveResult?)> EndingAsync(Task<SolveResult> search)
    {
        try
        {
            var outcome = await search;
            return (status with { Phase = outcome.Status == SolveResult.Cancelled ? JobPhase.Cancelled : JobPhase.Finished }, outcome);
        }
        catch (Exception error) when (!abandon.IsCancellationRequested)
        {
            logger.Failed(error, Id);
            metrics.JobFailed();
            return (status with { Phase = JobPhase.Failed, Error = error.Message }, null);
        }
    }

    private void Show(Progress progress, Course sofar)
    {
        (status, course) = (status with { Progress = progress }, sofar);
        DelayDeactivation(TimeSpan.FromDays(1));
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
