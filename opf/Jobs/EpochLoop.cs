using OpfCluster.Opf.Results;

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
        await using var deadlines = new Deadlines(job, host, cancel);
        try
        {
            deadlines.Check();
            await host.StartIslandsAsync(job.IslandCount, deadlines.Stop);
            while (true)
            {
                await host.RunEpochAsync(() => job.RunEpochAsync(host, host.Seconds, deadlines.Stop, deadlines.GiveUp));
                deadlines.Check();
                if (job.IsDone || deadlines.Stop.IsCancellationRequested)
                    break;
                if (!await host.ContinuesAsync())
                    return null;
            }
        }
        catch (OperationCanceledException) when (deadlines.GiveUp.IsCancellationRequested)
        {
            // The coordinator's own sweep was cut off, and its searches stand where they stood before it.
        }
        finally
        {
            // However the job is left, islands that have run ahead stop. They would take threads from the certificate.
            await deadlines.StopIslandsAsync();
        }
        return await host.FinishAsync(
            () => job.FinishAsync(deadlines.Evaluator, host.Seconds, cancel, deadlines.GiveUp));
    }
}
