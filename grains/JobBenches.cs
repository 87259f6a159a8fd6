using System.Collections.Concurrent;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Problem;

namespace OpfCluster.Grains;

/// <summary>What one silo holds for one job: its analysed network, and its queue on the compute threads.</summary>
internal sealed record JobBench(Workshop Workshop, TaskFactory Compute, IEvaluator Evaluator)
{
    public Task<T> RunAsync<T>(Func<Task<T>> work) => Compute.StartNew(work).Unwrap();
}

/// <summary>The jobs that this silo works on. A study is fetched and analysed once, however many grains and messages use it.</summary>
internal sealed class JobBenches(IGrainFactory grains, ComputePool pool)
{
    private readonly ConcurrentDictionary<string, Lazy<Task<JobBench>>> benches = [];

    public Task<JobBench> Get(string job) => benches.GetOrAdd(job, id => new(() => Task.Run(() => SetUp(id)))).Value;

    private async Task<JobBench> SetUp(string job)
    {
        var study = await grains.GetGrain<ICoordinatorGrain>(job).Study();
        var compute = pool.CreateQueue();
        return new JobBench(await compute.StartNew(() => Workshop.For(new OpfProblem(study.Open()))), compute, new Evaluator(grains.GetGrain<IEvaluationGrain>("local"), job));
    }

    private sealed class Evaluator(IEvaluationGrain grain, string job) : IEvaluator
    {
        public async Task<Outcome> RunAsync(Work work) => (await grain.Run(job, new(work)).ConfigureAwait(false)).Open();
    }
}
