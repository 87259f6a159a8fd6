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

    private bool HasRoom => pool.Load - guests < pool.Threads && pool.Load < Peers.MostBlocksPerThread * pool.Threads;

    public async Task<int> WaitForRoom(string job)
    {
        await contexts.Get(job);
        var idle = pool.WhenIdle().WaitAsync(LongestWait);
        await Task.WhenAny(idle);
        return idle.IsCompletedSuccessfully ? pool.Threads : 0;
    }

    public async Task<Envelope<Outcome>?> Run(string job, Envelope<Work> work)
    {
        var context = await contexts.Get(job);
        if (!HasRoom)
            return null;

        guests++;
        try
        {
            var outcome = await context.Compute.StartNew(() => context.LocalEvaluator.Run(work.Open()));
            metrics.Solved(outcome.Count);
            return new(outcome);
        }
        finally
        {
            guests--;
        }
    }
}
