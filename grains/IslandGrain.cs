using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Grains;

[OnNamedSilo, GrainType("island")]
internal sealed class IslandGrain(JobContexts benches) : Grain, IIslandGrain, IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private string? job;
    private IslandState state = new();

    private Task<JobContext> Bench => benches.Get(job ?? throw new IslandLostException());

    public async Task Begin(string job, byte[]? state)
    {
        this.job = job;
        if (state is not null)
            this.state = await (await Bench).Compute.StartNew(() => PlainData.Read<IslandState>(state));
    }

    public async Task<Envelope<Report>> Advance(Envelope<Order> order)
    {
        var bench = await Bench;
        return new(await bench.RunAsync(() => state.AdvanceAsync(order.Open(), bench.LocalEvaluator, bench.Evaluator, stop.Token)));
    }

    public async Task<byte[]> Save() => await (await Bench).Compute.StartNew(() => PlainData.Write(state));

    public Task Stop() => stop.CancelAsync();

    public Task Release()
    {
        DeactivateOnIdle();
        return Stop();
    }

    public void Dispose() => stop.Dispose();
}
