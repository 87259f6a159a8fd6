using System.Diagnostics;

namespace OpfCluster.Grains;

/// <summary>Chooses the silos for one job's islands.</summary>
internal sealed class IslandPlacement(Silos silos)
{
    /// <summary>A slow silo may only have been busy, so it gets islands again after this long.</summary>
    private static readonly TimeSpan Avoidance = TimeSpan.FromMinutes(1);

    /// <summary>For each silo that was found slow, the <see cref="Stopwatch"/> timestamp of that.</summary>
    private readonly Dictionary<SiloAddress, long> foundSlow = [];

    public void Avoid(SiloAddress[] slow)
    {
        foreach (var silo in slow)
            foundSlow[silo] = Stopwatch.GetTimestamp();
    }

    /// <summary>The ring starts at the coordinator, so jobs with few islands spread as their coordinators do.</summary>
    public SiloAddress[] SilosFor(int islands)
    {
        SiloAddress[] ring = [.. silos.OfThisBuild.Where(IsUsable).DefaultIfEmpty(silos.Local)];
        int first = Math.Max(0, Array.IndexOf(ring, silos.Local));
        return [.. ring[first..].Concat(ring[..first]).Take(islands)];
    }

    private bool IsUsable(SiloAddress silo) =>
        !foundSlow.TryGetValue(silo, out long since) || Stopwatch.GetElapsedTime(since) > Avoidance;
}
