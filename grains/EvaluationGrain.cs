using OpfCluster.Opf.Evaluation;
using Orleans.Concurrency;

namespace OpfCluster.Grains;

[Reentrant, OnNamedSilo]
internal sealed class EvaluationGrain(JobContexts contexts, ComputePool pool, SiloMetrics metrics)
    : Grain, IEvaluationGrain
{
    /// <summary>A silo that is stopping waits for its calls to end, so none is held for long.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(2);

    /// <summary>The other silos' blocks that are queued or at work here.</summary>
    private int guests;

    public async Task<int> WaitForRoom(string job)
    {
        await contexts.Get(job);
        var idle = pool.WhenIdle().WaitAsync(LongestWait);
        await Task.WhenAny(idle);
        return idle.IsCompletedSuccessfully ? pool.Threads : 0;
    }

    public Task<Envelope<Outcome>?> Run(string job, Envelope<Work> work) => RunAsync(job, work, isSearch: false);

    public Task<Envelope<Outcome>?> Search(string job, Envelope<Work> work) => RunAsync(job, work, isSearch: true);

    /// <summary>A search's own blocks would pass for this silo's load, so only guests count against one.</summary>
    private bool HasRoom(bool isSearch)
    {
        int most = Peers.MostBlocksPerThread * pool.Threads;
        return isSearch ? guests < most : pool.Load - guests < pool.Threads && pool.Load < most;
    }

    private async Task<Envelope<Outcome>?> RunAsync(string job, Envelope<Work> work, bool isSearch)
    {
        var context = await contexts.Get(job);
        if (!HasRoom(isSearch))
            return null;

        guests++;
        try
        {
            var outcome = await context.Turnstile.BeginAsync(
                context.Compute, isSearch, () => work.Open().RunAsync(context.LocalEvaluator, context.Closed));
            metrics.Solved(outcome.Count);
            return new(outcome);
        }
        finally
        {
            guests--;
        }
    }
}
