using Microsoft.Extensions.DependencyInjection;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Grains;

/// <summary>
/// Answers for one job, and starts and stops its runs. Storage's entity tags fence a second activation: whichever finds
/// that the record has changed under it steps down. The grain type is part of that record's key in Redis.
/// </summary>
[GrainType("coordinator")]
internal sealed class CoordinatorGrain(IJobStore store, Silos silos, SiloMetrics metrics, HostingOptions options)
    : Grain, ICoordinatorGrain, IDisposable
{
    /// <summary>Orleans would collect a grain that gets no calls, and one that runs a job needs none.</summary>
    private static readonly TimeSpan KeepAlive = TimeSpan.FromDays(365);

    /// <summary>A run may be storing something, or wait for an answer that was lost when memory ran out.</summary>
    private static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(3);

    /// <summary>The latest run on this activation, which may be over.</summary>
    private JobRun? run;

    private string Id => this.GetPrimaryKeyString();
    private IJobListGrain JobList => GrainFactory.GetGrain<IJobListGrain>(0);
    private JobStatus Stored => store.Record?.Status ?? new JobStatus(JobPhase.Unknown);
    private bool IsPending => Stored.Phase is JobPhase.Queued or JobPhase.Running;
    private bool IsAtWork => run is { Completion.IsCompleted: false };

    public override Task OnActivateAsync(CancellationToken cancellationToken) => store.LoadAsync();

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken) =>
        (run?.AbandonAsync() ?? Task.CompletedTask).WaitAsync(LongestStop, cancellationToken);

    public async Task Accept(Envelope<StudySpec> study)
    {
        RequireReadable();
        if (Stored.Phase == JobPhase.Unknown)
        {
            this.RequireLatestBuild(silos);
            await store.AcceptAsync(study);
        }
        await store.FlushAsync();
    }

    public async Task<Envelope<JobStatus>> Run()
    {
        if (!IsPending || IsAtWork)
            return new(CurrentStatus());

        var record = store.Record!;
        if (record.IsBeyondSaving())
            await store.EndAsync(JobRecord.CancelledWithoutResult(Stored.Progress), result: null);
        else if (silos.HomeElsewhere(record.Build) is { } home)
            this.MoveTo(home);
        else
            Start();
        return new(CurrentStatus());
    }

    public async Task<Envelope<JobStatus>> Status(TimeSpan wait)
    {
        if (StatusIfUnreadable() is { } unreadable)
            return new(unreadable);
        if (IsPending)
        {
            var timeout = Task.Delay(wait);
            await (IsAtWork ? Task.WhenAny(run!.Completion, timeout) : timeout);
        }
        return new(CurrentStatus());
    }

    public Task<Envelope<Course>> Course() => Task.FromResult(new Envelope<Course>(run?.Course ?? new([], [], [])));

    public Task<Envelope<LogPage>> Iterations(long seen) =>
        Task.FromResult(new Envelope<LogPage>(run?.Iterations.After(seen) ?? new([], seen)));

    public async Task Cancel()
    {
        if (!IsPending)
            return;

        run?.Cancel();
        if (!store.Record!.IsCancelled)
            await store.CancelAsync();
        await store.FlushAsync();
        await Run();
    }

    public async Task<Envelope<SolveResult>?> Result()
    {
        RequireReadable();
        var result = Stored.HasEnded() ? await store.ReadResultAsync() : run?.WithoutRoom;
        if (result is null)
            return null;

        if (options.IsClustered)
            JobList.NoteFetched(Id).Ignore();
        return new(result);
    }

    public Task<Envelope<StudySpec>> StudyOf(string key) => run is { Study: { } study } && run.Key == key
        ? Task.FromResult(new Envelope<StudySpec>(study))
        : throw JobContexts.RunIsOver();

    public Task<bool> Runs(string key) => Task.FromResult(IsAtWork && run!.Key == key);

    public async Task<Envelope<JobStanding>> Standing()
    {
        if (StatusIfUnreadable() is { } unreadable)
            return new(new JobStanding(unreadable, IsAtWork: false, ResultBytes: 0, null, null));

        var ranOutOfMemory = run?.RanOutOfMemory;

        // Its submission broke off. Or it has been cancelled, and so needs no turn. Or it ended on another activation.
        if (store.Record is { Status.Phase: JobPhase.Unknown })
            await store.ForgetAsync();
        else if (store.Record is { IsCancelled: true })
            await Run();
        else if (Stored.HasEnded() && run is null)
            await store.TidyAsync();

        long resultBytes = store.Record?.Result?.Bytes ?? 0;
        var checkpointed = store.Record?.Saved?.Taken;
        return new(new JobStanding(CurrentStatus(), IsAtWork, resultBytes, checkpointed, ranOutOfMemory));
    }

    public Task Pause() => store.Record is { IsCancelled: true } ? Task.CompletedTask : StopAsync();

    public async Task Fail(string cause)
    {
        await StopAsync();
        if (!IsPending)
            return;

        await store.EndAsync(new JobStatus(JobPhase.Failed, Stored.Progress, cause), result: null);
        metrics.JobFailed();
        await TellListAsync();
    }

    public async Task Forget()
    {
        await StopAsync();
        if (store.Fault is not null)
            this.RequireLatestBuild(silos);
        DeactivateOnIdle();
        await store.ForgetAsync();
    }

    public void Dispose() => run?.Dispose();

    /// <summary>A job that is not at work is waiting: for its turn, or for what it names.</summary>
    private JobStatus CurrentStatus()
    {
        if (!IsPending)
            return Stored;
        if (!IsAtWork)
            return new JobStatus(JobPhase.Queued, Stored.Progress, run?.Hindrance?.Message);

        var hold = run!.WithoutRoom is null ? Hold.None : Hold.NoRoom;
        return new JobStatus(JobPhase.Running, run.ProgressNow, run.Hindrance?.Message) { Hold = hold };
    }

    /// <summary>Null if this build reads the job's record, study and checkpoint, as far as it has tried.</summary>
    private JobStatus? StatusIfUnreadable()
    {
        if (store.Fault is { } fault)
        {
            this.LeaveUnreadable(silos);
            return new JobStatus(JobPhase.Queued, Error: fault.Message) { Hold = Hold.Unreadable };
        }
        if (!IsPending || store.Record!.IsCancelled || run?.Hindrance is not NewerBuildException)
            return null;

        this.RequireBuild(silos, store.Record.Build);
        return CurrentStatus() with { Hold = Hold.Unreadable };
    }

    private void RequireReadable()
    {
        if (store.Fault is not { } fault)
            return;
        this.LeaveUnreadable(silos);
        throw fault;
    }

    private void Start()
    {
        run?.Dispose();
        run = ServiceProvider.GetRequiredService<Func<JobRun>>()();
        run.Start(Id, store);
        DelayDeactivation(KeepAlive);
        AfterRunAsync(run).Ignore();
    }

    private async Task AfterRunAsync(JobRun started)
    {
        await started.Completion;
        if (!IsAtWork)
            DelayDeactivation(TimeSpan.Zero);
        if (!IsPending || started.RanOutOfMemory is not null)
            await TellListAsync();
    }

    /// <summary>A run that does not stop is left behind with this activation, and the next one fences it.</summary>
    private async Task StopAsync()
    {
        try
        {
            await (run?.AbandonAsync() ?? Task.CompletedTask).WaitAsync(LongestStop);
        }
        catch (TimeoutException)
        {
            DeactivateOnIdle();
            throw;
        }
    }

    private Task TellListAsync() => options.IsClustered ? JobList.Tend() : Task.CompletedTask;
}
