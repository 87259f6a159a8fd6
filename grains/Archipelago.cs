using System.Diagnostics;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Grains;

/// <summary>
/// One set of island grains for a job, dealt round the silos. A set has keys of its own, so that the late messages of an
/// abandoned one can disturb nothing.
/// </summary>
internal sealed class Archipelago : IDisposable
{
    /// <summary>A silo is slow if its islands take this many times as long as those of the quickest.</summary>
    private const double Slowness = 2.5;

    private readonly IIslandGrain[] islands;
    private readonly long[] ticks;
    private readonly CancellationTokenRegistration onStop;
    private long lastReport;

    public Archipelago(IGrainFactory grains, SiloAddress[] hosts, int count, CancellationToken stop)
    {
        (Hosts, ticks) = (hosts, new long[count]);
        var set = Guid.NewGuid();
        islands = [.. Enumerable.Range(0, count)
            .Select(island => grains.GetGrain<IIslandGrain>(OnNamedSilo.Key(hosts[island % hosts.Length], $"{set:N}/{island}")))];
        onStop = stop.Register(() => Array.ForEach(islands, island => island.Stop().Ignore()));
    }

    public SiloAddress[] Hosts { get; }

    public TimeSpan SinceLastReport => Stopwatch.GetElapsedTime(lastReport);

    public Task BeginAsync(string job, byte[][]? states) => Task.WhenAll(islands.Select((island, k) => island.Begin(job, states?[k])));

    public async Task<Report> AdvanceAsync(int island, Order order)
    {
        long began = Stopwatch.GetTimestamp();
        var report = await islands[island].Advance(new(order));
        ticks[island] += (lastReport = Stopwatch.GetTimestamp()) - began;
        return report.Open();
    }

    public Task<byte[][]> SaveAsync() => Task.WhenAll(islands.Select(island => island.Save()));

    /// <summary>The silos that have held the others up since this was last asked. It means something only where all islands have like work.</summary>
    public SiloAddress[] Laggards()
    {
        var times = Enumerable.Range(0, ticks.Length).GroupBy(island => Hosts[island % Hosts.Length], island => ticks[island])
            .ToDictionary(silo => silo.Key, silo => silo.Average() / silo.Count());
        Array.Clear(ticks);
        return [.. times.Where(silo => silo.Value > Slowness * times.Values.Min()).Select(silo => silo.Key)];
    }

    public void Dispose()
    {
        onStop.Dispose();
        Array.ForEach(islands, island => island.Release().Ignore());
    }
}
