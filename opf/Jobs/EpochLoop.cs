using OpfCluster.Opf.Results;

namespace OpfCluster.Opf.Jobs;

/// <summary>The one loop that takes a job to its result, for the library and for the grains.</summary>
internal static class EpochLoop
{
    /// <summary>
    /// In seconds. Ending may take this long past a time limit, so a small study has all of its time.
    /// </summary>
    private const double HarmlessOverrun = 0.5;

    /// <summary>Runs epochs until the job is done, out of time or cancelled. It always runs one.</summary>
    /// <param name="job">A new job, or one from a checkpoint.</param>
    /// <param name="host">Its host.</param>
    /// <param name="cancel">Asks for the best setting so far.</param>
    /// <returns>Null if the host has left the job.</returns>
    public static async Task<SolveResult?> RunAsync(Job job, IJobHost host, CancellationToken cancel)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        try
        {
            KeepTimeLimit(job, host, stop);
            await host.StartIslandsAsync(job.IslandCount, stop.Token);
            while (true)
            {
                await host.RunEpochAsync(() => job.RunEpochAsync(host, host.Seconds));
                KeepTimeLimit(job, host, stop);
                if (job.IsDone || stop.IsCancellationRequested)
                    break;
                if (!await host.ContinuesAsync())
                    return null;
            }
        }
        finally
        {
            // However the job is left, islands that have run ahead stop. They would take threads from the certificate.
            await stop.CancelAsync();
        }

        bool cancelled = cancel.IsCancellationRequested && !job.IsDone;
        return await host.FinishAsync(() => job.FinishAsync(host.Seconds, cancelled));
    }

    /// <summary>On a large network the last sweeps take seconds, so the search stops that much sooner.</summary>
    private static void KeepTimeLimit(Job job, IJobHost host, CancellationTokenSource stop)
    {
        if (job.Plan.Spec.TimeLimit is not double limit)
            return;
        double reserve = Math.Max(0, job.SecondsToFinish - HarmlessOverrun);
        double left = limit - reserve - host.Seconds;
        if (left > 0)
            stop.CancelAfter(TimeSpan.FromSeconds(left));
        else
            stop.Cancel();
    }
}
