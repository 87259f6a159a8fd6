using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using Orleans.Concurrency;

namespace OpfCluster.Grains;

[Reentrant, OnNamedSilo, GrainType("evaluation")]
internal sealed class EvaluationGrain(JobContexts benches, ComputePool pool, SiloMetrics metrics) : Grain, IEvaluationGrain
{
    public async Task<Envelope<Done>> Run(string job, Envelope<Work> work)
    {
        var bench = await benches.Get(job);
        var done = await bench.Compute.StartNew(() =>
        {
            long began = Stopwatch.GetTimestamp();
            return new Done(bench.LocalEvaluator.Run(work.Open()), Stopwatch.GetElapsedTime(began).TotalSeconds, pool.Threads);
        });
        metrics.Solved(done.Outcome.Count);
        return new(done);
    }
}
