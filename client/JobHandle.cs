using OpfCluster.Abstractions;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;
using OpfCluster.Silo;

namespace OpfCluster.Client;

/// <summary>One job, as the commands deal with it.</summary>
internal sealed class JobHandle(ClusterConnection cluster, string id)
{
    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(200), QuietRefresh = TimeSpan.FromSeconds(1);

    private readonly ICoordinatorGrain grain = JobLimits.Fault(id, null) is { } fault ? throw new InputException(fault) : cluster.Job(id);

    public string Id => id;

    /// <summary>Runs the job at once, as an embedded silo does.</summary>
    public async Task StartAsync(StudySpec study)
    {
        await grain.Accept(new(study));
        await ClusterConnection.CallAsync(grain.Run);
    }

    /// <summary>Puts the job in a cluster's list.</summary>
    public async Task SubmitAsync(StudySpec study)
    {
        var envelope = new Envelope<StudySpec>(study);
        if (JobLimits.Fault(id, envelope) is { } fault)
            throw new InputException(fault);
        if ((await ClusterConnection.CallAsync(() => cluster.Jobs.Submit(id, envelope)))?.Open() is { } refusal)
            throw refusal.IsBadInput ? new InputException(refusal.Cause) : new IOException(refusal.Cause);
    }

    public async Task<JobStatus> StatusAsync(TimeSpan wait = default) => (await ClusterConnection.CallAsync(() => grain.Status(wait))).Open();

    /// <summary>Shows the job's progress until it ends. Cancelling ends it early, with its best setting so far.</summary>
    public Task<JobStatus> FollowAsync(CancellationToken cancel) => ProgressDisplay.ShowAsync(async show =>
    {
        while (true)
        {
            // A request to cancel lives in memory only, so it is repeated until the job has ended.
            if (cancel.IsCancellationRequested)
                await ClusterConnection.CallAsync(CancelAsync);
            var status = await StatusAsync(Refresh);
            if (status.Phase == JobPhase.Unknown || status.HasEnded())
                return status;
            if (status.Progress is { } progress)
                show(progress);
        }
    });

    /// <summary>Waits for the job's end and shows nothing. Cancelling ends the wait, and not the job.</summary>
    public async Task WaitAsync(CancellationToken cancel)
    {
        JobStatus status;
        do
            status = await StatusAsync(QuietRefresh).WaitAsync(cancel);
        while (status.Phase != JobPhase.Unknown && !status.HasEnded());
    }

    /// <summary>Frees what an embedded silo holds for a job that has ended.</summary>
    public Task ForgetAsync() => grain.Forget();

    public async Task<SolveResult> ResultAsync()
    {
        var status = await StatusAsync();
        return (await ClusterConnection.CallAsync(grain.Result))?.Open() ?? throw status.Phase switch
        {
            JobPhase.Unknown => new InputException($"the cluster has no job {id}: 'opfcluster jobs' lists those that it has"),
            JobPhase.Failed => new IOException($"the job {id} failed: {status.Error}"),
            _ => (Exception)new IOException($"the job {id} has not ended yet: wait with 'opfcluster watch {id}', or end it with 'opfcluster cancel {id}'"),
        };
    }

    private async Task<bool> CancelAsync()
    {
        await grain.Cancel();
        return true;
    }
}
