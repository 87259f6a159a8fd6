using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using Orleans.Concurrency;

namespace OpfCluster.Grains;

[Reentrant, OnNamedSilo, GrainType("evaluation")]
internal sealed class EvaluationGrain(JobContexts contexts, ComputePool pool, SiloMetrics metrics)
    : Grain, IEvaluationGrain
{
    public async Task<Envelope<Done>> Run(string job, Envelope<Work> work)
    {
        var context = await contexts.Get(job);
        var done = await context.Compute.StartNew(() =>
        {
            long began = Stopwatch.GetTimestamp();
            var outcome = context.LocalEvaluator.Run(work.Open());
            return new Done(outcome, Stopwatch.GetElapsedTime(began).TotalSeconds, pool.Threads);
        });
        metrics.Solved(done.Outcome.Count);
        return new(done);
    }
}
