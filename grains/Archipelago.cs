using System.Diagnostics;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Grains;

/// <summary>
/// One set of island grains for a job, dealt round the silos. A set has keys of its own, so that the late messages of
/// an abandoned one can disturb nothing.
/// </summary>
internal sealed class Archipelago(IGrainFactory grains, string job, SiloAddress[] silos) : IDisposable
{
    /// <summary>A silo is slow if its islands take this many times as long as those of the quickest.</summary>
    private const double Slowness = 2.5;

    private readonly Guid set = Guid.NewGuid();
    private IIslandGrain[] islands = [];

    /// <summary>For each island, the <see cref="Stopwatch"/> ticks that its answers have taken.</summary>
    private long[] ticks = [];
    private CancellationTokenRegistration onStop;
    private long lastReport;

    public SiloAddress[] Silos => silos;

    public TimeSpan SinceLastReport => Stopwatch.GetElapsedTime(lastReport);

    /// <param name="count">How many islands.</param>
    /// <param name="states">Their states from a checkpoint, or null for new ones.</param>
    /// <param name="stop">Makes them report early.</param>
    public Task BeginAsync(int count, byte[][]? states, CancellationToken stop)
    {
        islands = [.. Enumerable.Range(0, count).Select(GrainOf)];
        ticks = new long[count];
        onStop = stop.Register(() => Array.ForEach(islands, island => island.Stop().Ignore()));
        return Task.WhenAll(islands.Select((island, k) => island.Begin(job, states?[k])));
    }

    public async Task<Report> AdvanceAsync(int island, Order order)
    {
        long began = Stopwatch.GetTimestamp();
        var report = await islands[island].Advance(new(order));
        long ended = Stopwatch.GetTimestamp();
        ticks[island] += ended - began;
        lastReport = ended;
        return report.Open();
    }

    public Task<byte[][]> SaveAsync() => Task.WhenAll(islands.Select(island => island.Save()));

    /// <summary>The silos that have held the others up since this was last asked, if islands have like work.</summary>
    public SiloAddress[] SlowSilos()
    {
        // Islands on one silo share its threads, so each one's time grows with their number.
        var bySilo = Enumerable.Range(0, ticks.Length).GroupBy(SiloOf, island => ticks[island]);
        var ticksPerIsland = bySilo.ToDictionary(silo => silo.Key, silo => silo.Average() / silo.Count());
        Array.Clear(ticks);

        double quickest = ticksPerIsland.Values.Min();
        return [.. ticksPerIsland.Where(silo => silo.Value > Slowness * quickest).Select(silo => silo.Key)];
    }

    public void Dispose()
    {
        onStop.Dispose();
        Array.ForEach(islands, island => island.Release().Ignore());
    }

    private SiloAddress SiloOf(int island) => silos[island % silos.Length];

    private IIslandGrain GrainOf(int island) =>
        grains.GetGrain<IIslandGrain>(OnNamedSilo.Key(SiloOf(island), $"{set:N}/{island}"));
}
