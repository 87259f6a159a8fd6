namespace OpfCluster.Grains.Scheduling;

/// <summary>
/// A cancelled job that is not at work needs a short run for its result, and does not wait for a turn. A silo makes one
/// such run at a time, so that cancelling a whole queue takes no more memory than one job.
/// </summary>
internal sealed class CancelledRuns : IDisposable
{
    private readonly SemaphoreSlim one = new(1);

    public async Task<T> InTurnAsync<T>(Func<Task<T>> run, CancellationToken leave)
    {
        await one.WaitAsync(leave);
        try
        {
            return await run();
        }
        finally
        {
            one.Release();
        }
    }

    public void Dispose() => one.Dispose();
}
