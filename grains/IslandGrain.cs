using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Grains;

[OnNamedSilo]
internal sealed class IslandGrain(JobContexts contexts) : Grain, IIslandGrain, IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private CancellationTokenRegistration onClosed;
    private string? jobKey;
    private IslandState island = new();

    public async Task Begin(string job, byte[]? state)
    {
        jobKey = job;
        var context = await GetContext();
        onClosed = context.Closed.Register(() => this.AsReference<IIslandGrain>().Release().Ignore());
        if (state is not null)
            island = await context.Compute.StartNew(() => context.Checkpoints.ReadIsland(state));
    }

    public async Task<Envelope<Report>> Advance(Envelope<Order> order)
    {
        var context = await GetContext();
        var report = await context.RunAsync(() =>
            island.AdvanceAsync(order.Open(), context.LocalEvaluator, context.Evaluator, runsAhead: true, stop.Token));
        return new(report);
    }

    public async Task<byte[]> Save()
    {
        var context = await GetContext();
        return await context.Compute.StartNew(() => context.Checkpoints.WriteIsland(island));
    }

    public Task Stop() => stop.CancelAsync();

    public Task Release()
    {
        DeactivateOnIdle();
        return Stop();
    }

    public void Dispose()
    {
        onClosed.Dispose();
        stop.Dispose();
    }

    private Task<JobContext> GetContext() => contexts.Get(jobKey ?? throw new IslandLostException());
}
