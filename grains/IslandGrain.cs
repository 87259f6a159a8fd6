using OpfCluster.Opf.Runs;

namespace OpfCluster.Grains;

internal sealed class IslandGrain(JobBenches benches) : Grain, IIslandGrain, IDisposable
{
    private readonly CancellationTokenSource stop = new();
    private readonly IslandState state = new();

    public async Task<Parcel<Report>> Advance(string job, Parcel<Order> order)
    {
        var bench = await benches.Get(job);
        return new(await bench.RunAsync(() => state.AdvanceAsync(order.Open(), bench.Workshop.Problem, bench.Evaluator, stop.Token)));
    }

    public Task Stop() => stop.CancelAsync();

    public void Dispose() => stop.Dispose();
}
