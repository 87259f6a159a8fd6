using OpfCluster.Opf.Evaluation;
using Orleans.Concurrency;

namespace OpfCluster.Grains;

[Reentrant, OnNamedSilo, GrainType("evaluation")]
internal sealed class EvaluationGrain(JobBenches benches, ComputePool pool, SiloMetrics metrics) : Grain, IEvaluationGrain
{
    public async Task<Parcel<Done>> Run(string job, Parcel<Work> work)
    {
        var bench = await benches.Get(job);
        var outcome = await bench.Compute.StartNew(() => bench.Workshop.Run(work.Open()));
        metrics.Solved(outcome.Count);
        return new(new Done(outcome, pool.Threads));
    }
}
