namespace OpfCluster.Grains;

[OnNamedSilo]
internal sealed class SiloGrain(JobContexts contexts) : Grain, ISiloGrain
{
    public Task<TimeSpan> IdleTime(string key) => Task.FromResult(contexts.IdleTime(key));

    public Task Close(string key)
    {
        contexts.Close(key);
        return Task.CompletedTask;
    }
}
