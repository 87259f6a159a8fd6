using OpfCluster.Opf.Runs;

namespace OpfCluster.Grains;

[OnNamedSilo, GrainType("island")]
internal sealed class IslandGrain(JobBenches benches) : Grain, IIslandGrain, IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private string? job;
    private IslandState state = new();

    private Task<JobBench> Bench => benches.Get(job ?? throw new IslandLostException());

    public async Task Begin(string job, byte[]? state)
    {
        this.job = job;
        if (state is not null)
            this.state = await (await Bench).Compute.StartNew(() => PlainData.Read<IslandState>(state));
    }

    public async Task<Parcel<Report>> Advance(Parcel<Order> order)
    {
        var bench = await Bench;
        return new(await bench.RunAsync(() => state.AdvanceAsync(order.Open(), bench.Workshop, bench.Evaluator, stop.Token)));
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
