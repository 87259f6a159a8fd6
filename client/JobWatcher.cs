using OpfCluster.Abstractions;
using OpfCluster.Client.Output;

namespace OpfCluster.Client;

/// <summary>Follows a job to its end, showing its progress.</summary>
internal static class JobWatcher
{
    private static readonly TimeSpan Refresh = TimeSpan.FromMilliseconds(200);

    /// <summary>An interrupt cancels the job, which then ends with its best setting so far.</summary>
    public static async Task<SolveResult> FollowAsync(ICoordinatorGrain job, CancellationToken interrupt)
    {
        var status = await ProgressDisplay.ShowAsync(async show =>
        {
            while (true)
            {
                if (interrupt.IsCancellationRequested)
                    await job.Cancel();
                var now = (await job.Status(Refresh)).Open();
                if (now.Phase != JobPhase.Running)
                    return now;
                if (now.Progress is { } progress)
                    show(progress);
            }
        });
        return (await job.Result())?.Open() ?? throw new InvalidOperationException($"the job failed: {status.Error}");
    }
}
