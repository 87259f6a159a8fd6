namespace OpfCluster.Opf.Jobs;

/// <summary>The one loop that takes a job to its result, for the library and for the grains.</summary>
internal static class EpochLoop
{
    /// <summary>Runs epochs until the job is done, out of time or cancelled. It always runs one.</summary>
    /// <param name="job">A new job, or one from a checkpoint.</param>
    /// <param name="host">Its host.</param>
    /// <param name="cancel">Asks for the best setting so far.</param>
    /// <returns>Null if the host has left the job.</returns>
    public static async Task<SolveResult?> RunAsync(Job job, IJobHost host, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        if (job.Plan.Spec.TimeLimit is double limit)
            stop.CancelAfter(TimeSpan.FromSeconds(Math.Max(0, limit - host.Seconds)));
        await host.StartIslandsAsync(job.IslandCount, stop.Token);

        do
        {
            await host.RunEpochAsync(() => job.RunEpochAsync(host, host.Seconds));
            if (job.IsDone || stop.IsCancellationRequested)
            {
                bool cancelled = cancel.IsCancellationRequested && !job.IsDone;
                return await host.FinishAsync(() => job.Finish(host.Seconds, cancelled));
            }
        }
        while (await host.ContinuesAsync());
        return null;
    }
}
