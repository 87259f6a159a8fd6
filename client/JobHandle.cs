using OpfCluster.Abstractions;
using OpfCluster.Client.Output;
using OpfCluster.Grains.Compute;
using OpfCluster.Grains.Scheduling;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client;

/// <summary>One job, as the commands deal with it.</summary>
internal sealed class JobHandle
{
    /// <summary>How long a request for the status waits for the job's end, while progress is shown.</summary>
    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(200);

    /// <summary>The same, while nothing is shown.</summary>
    private static readonly TimeSpan QuietRefresh = TimeSpan.FromSeconds(1);

    private readonly ClusterConnection cluster;
    private readonly ICoordinatorGrain grain;

    public JobHandle(ClusterConnection cluster, string id)
    {
        if (JobLimits.Fault(id, null) is { } fault)
            throw new InputException(fault);

        this.cluster = cluster;
        grain = cluster.Job(id);
        Id = id;
    }

    public string Id { get; }

    /// <summary>Where to show each step of the solver while the job is followed. Null for nowhere.</summary>
    public IterationTable? Iterations { get; init; }

    /// <summary>An embedded silo runs the job at once, and a cluster puts it in its list.</summary>
    public Task StartAsync(StudySpec study) => cluster.IsEmbedded ? RunAtOnceAsync(study) : SubmitAsync(study);

    public async Task<JobStatus> StatusAsync(TimeSpan wait = default)
    {
        var status = await ClusterConnection.CallAsync(() => grain.Status(wait));
        return status.Open();
    }

    /// <summary>
    /// Shows the job's progress until it ends. Cancelling ends it early, with its best setting so far.
    /// </summary>
    public Task<JobStatus> FollowAsync(CancellationToken cancel) => MindingMemoryAsync(() =>
        ProgressDisplay.ShowAsync(show => FollowAsync(show, cancel), betweenLines: Iterations is not null));

    /// <summary>Waits for the job's end and shows nothing. Cancelling ends the wait, and not the job.</summary>
    public Task WaitAsync(CancellationToken cancel) => MindingMemoryAsync(async () =>
    {
        JobStatus status;
        do
            status = await StatusAsync(QuietRefresh).WaitAsync(cancel);
        while (IsPending(status));
        return status;
    });

    /// <summary>Frees what an embedded silo holds for a job that has ended.</summary>
    public Task ForgetAsync() => grain.Forget();

    /// <summary>Stops a cluster's job if it runs, and frees its id and all that is stored for it.</summary>
    public async Task DeleteAsync()
    {
        var listed = await ClusterConnection.CallAsync(cluster.Jobs.List);
        if (!listed.Open().Any(entry => entry.Id == Id))
            throw WhyNoResult(new JobStatus(JobPhase.Unknown));
        await ClusterConnection.CallAsync(() => cluster.Jobs.Delete(Id));
    }

    public async Task<SolveResult> ResultAsync()
    {
        var status = await StatusAsync();
        if (status.Hold == Hold.Unreadable)
            throw WhyNoResult(status);

        var result = await ClusterConnection.CallAsync(grain.Result);
        if (cluster.IsEmbedded)
            Reclaimer.IfNearLimit();
        if (status.Hold == Hold.NoRoom)
            Summary.Warn([$"the result of {Id} is not stored yet, and only a silo's memory has it. {status.Error}"]);
        return result?.Open() ?? throw WhyNoResult(status);
    }

    private static bool IsPending(JobStatus status) =>
        status is { Phase: JobPhase.Queued or JobPhase.Running, Hold: Hold.None };

    private Exception WhyNoResult(JobStatus status) => status.Phase switch
    {
        JobPhase.Unknown =>
            new InputException($"the cluster has no job {Id}: 'opfcluster jobs' lists those that it has"),
        _ when status.Hold == Hold.Unreadable => new IOException($"the job {Id} cannot be read: {status.Error}"),
        JobPhase.Failed => new IOException($"the job {Id} failed: {status.Error}"),
        JobPhase.Cancelled => new CancelledJobException($"the job {Id} has no result: {status.Error}"),
        _ => new IOException($"the job {Id} has not ended yet: "
            + $"wait with 'opfcluster watch {Id}', or end it with 'opfcluster cancel {Id}'"),
    };

    private Task<JobStatus> MindingMemoryAsync(Func<Task<JobStatus>> wait) =>
        cluster.IsEmbedded ? MemoryShortage.EndsProcessDuringAsync(wait) : wait();

    private async Task<JobStatus> FollowAsync(Action<string> show, CancellationToken cancel)
    {
        bool hasCancelled = false;
        while (true)
        {
            var status = await StatusAsync(Refresh);
            if (Iterations is { } table)
                table.Show((await ClusterConnection.CallAsync(() => grain.Iterations(table.Seen))).Open());
            if (!IsPending(status))
                return status;

            if (cancel.IsCancellationRequested && !hasCancelled)
            {
                await ClusterConnection.CallAsync(grain.Cancel);
                hasCancelled = true;
            }
            if (status.Progress is { } progress)
                show(ProgressDisplay.Describe(progress));
        }
    }

    private async Task RunAtOnceAsync(StudySpec study)
    {
        if (MemoryEstimate.Of(study).RefusalInProcess(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes) is { } tooLarge)
            throw new InputException(tooLarge);

        await grain.Accept(new(study));
        await ClusterConnection.CallAsync(grain.Run);
    }

    private async Task SubmitAsync(StudySpec study)
    {
        var envelope = new Envelope<StudySpec>(study);
        if (JobLimits.Fault(Id, envelope) is { } fault)
            throw new InputException(fault);

        var answer = await ClusterConnection.CallAsync(() => cluster.Jobs.Submit(Id, envelope));
        if (answer?.Open() is { } refusal)
            throw refusal.IsBadInput ? new InputException(refusal.Cause) : new IOException(refusal.Cause);
    }
}

/// <summary>A job was cancelled before it had a setting to give.</summary>
internal sealed class CancelledJobException(string message) : Exception(message);
