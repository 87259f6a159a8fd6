namespace OpfCluster.Grains;

/// <summary>The silos that may work on a job that is coordinated here: all those of this build.</summary>
internal sealed class Crew(IGrainFactory grains, Silos silos, JobContexts contexts)
{
    private IEnumerable<ISiloGrain> Others => silos.OfThisBuild
        .Where(silo => !silo.Equals(silos.Local))
        .Select(silo => grains.GetGrain<ISiloGrain>(OnNamedSilo.Key(silo)));

    /// <summary>How long no silo has had work for a run. Null if one of them does not answer.</summary>
    public async Task<TimeSpan?> IdleTimeAsync(string key)
    {
        try
        {
            var elsewhere = await Task.WhenAll(Others.Select(silo => silo.IdleTime(key)));
            return elsewhere.Append(contexts.IdleTime(key)).Min();
        }
        catch (Exception error) when (!Faults.IsLackOfMemory(error))
        {
            // The question runs none of the job's code, so an error of any type is the cluster's.
            return null;
        }
    }

    /// <summary>Frees what they hold for a run. A silo that misses this finds out later by itself.</summary>
    public void Dismiss(string key)
    {
        contexts.Close(key);
        foreach (var silo in Others)
            silo.Close(key).Ignore();
    }
}
