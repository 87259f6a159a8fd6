namespace OpfCluster.Grains;

/// <summary>
/// Finds out that a message of a job was lost with its connection. An epoch may take any time, so what counts is that
/// no silo has work for the job. A silo that does not answer is left to the membership: if it is voted dead, Orleans
/// breaks the calls that wait for it.
/// </summary>
/// <param name="idleTime">Asks how long no silo has had work for the job. Null if one does not answer.</param>
/// <param name="interval">Between two questions.</param>
internal sealed class Watchdog(Func<Task<TimeSpan?>> idleTime, TimeSpan interval)
{
    /// <summary>In seconds: far more than a usual message takes to arrive, and more than the largest.</summary>
    private const double LeastPatience = 15, MostPatience = 120;

    private double patience = LeastPatience;

    /// <summary>A checkpoint has been taken. It may have needed the patience, so that is lost only by halves.</summary>
    public void Progressed() => patience = Math.Max(LeastPatience, patience / 2);

    /// <summary>Gives what the work gives, unless that stalls.</summary>
    /// <exception cref="TimeoutException">It has stalled.</exception>
    public async Task<T> WatchAsync<T>(Task<T> work)
    {
        while (await Task.WhenAny(work, Task.Delay(interval)) != work)
        {
            var asking = idleTime();
            if (await Task.WhenAny(work, asking) == asking && (await asking)?.TotalSeconds > patience)
            {
                string message = $"No silo has had work for the job for {patience:0} s.";

                // The message may only have been a very long one.
                patience = Math.Min(MostPatience, 2 * patience);
                throw new TimeoutException(message);
            }
        }
        return await work;
    }
}
