using OpfCluster.Opf.Evaluation;
using Orleans.Concurrency;

namespace OpfCluster.Grains;

[Reentrant]
internal sealed class EvaluationGrain(JobBenches benches) : Grain, IEvaluationGrain
{
    public async Task<Parcel<Outcome>> Run(string job, Parcel<Work> work)
    {
        var bench = await benches.Get(job);
        return new(await bench.Compute.StartNew(() => bench.Workshop.Run(work.Open())));
    }
}
