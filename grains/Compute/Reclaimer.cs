namespace OpfCluster.Grains.Compute;

/// <summary>
/// Gives the memory of a large run back to the system once the run is over. The collector would keep it, and the next
/// job would then be the one that takes the silo past its limit.
/// </summary>
internal static class Reclaimer
{
    /// <summary>A full collection stops every thread, so it is made only for a run that took this much.</summary>
    private const long WorthCollecting = 128 * JobLimits.Megabyte;

    /// <summary>The share of the process's memory from which what is left may not hold a result's texts.</summary>
    private const double NearLimit = 0.25;

    /// <summary>Time for the run's islands to let go.</summary>
    private static readonly TimeSpan Release = TimeSpan.FromSeconds(0.5);

    /// <summary>In bytes, as of the last collection.</summary>
    public static long Heap => GC.GetGCMemoryInfo().TotalCommittedBytes;

    /// <param name="heapBefore">The <see cref="Heap"/> when the run came to this silo.</param>
    public static async Task AfterRunAsync(long heapBefore)
    {
        if (Heap - heapBefore < WorthCollecting)
            return;

        await Task.Delay(Release).ConfigureAwait(false);
        Collect();
    }

    /// <summary>
    /// Before an embedded job's result is written. Near a limit, the collector refuses a large text rather than give up
    /// the free memory that it keeps for small objects.
    /// </summary>
    public static void IfNearLimit()
    {
        if (Heap > NearLimit * GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)
            Collect();
    }

    private static void Collect() =>
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
}
