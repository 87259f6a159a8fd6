using System.Collections.Concurrent;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Grains.Compute;

/// <summary>What one silo holds for one job: its analysed network, its queue on the compute threads, and its way to the evaluation grains.</summary>
internal sealed record JobContext(LocalEvaluator LocalEvaluator, TaskFactory Compute, IEvaluator Evaluator)
{
    public Task<T> RunAsync<T>(Func<Task<T>> work) => Compute.StartNew(work).Unwrap();
}

/// <summary>The jobs that this silo works on. A study is fetched and analysed once, however many grains and messages use it.</summary>
internal sealed class JobContexts : IDisposable
{
    private static readonly TimeSpan Idle = TimeSpan.FromMinutes(2);

    private readonly ConcurrentDictionary<string, Entry> entries = [];
    private readonly IGrainFactory grains;
    private readonly ComputePool pool;
    private readonly Silos silos;
    private readonly Timer sweeper;

    public JobContexts(IGrainFactory grains, ComputePool pool, Silos silos)
    {
        (this.grains, this.pool, this.silos) = (grains, pool, silos);
        sweeper = new Timer(_ => DropIdle(), null, Idle, Idle / 2);
    }

    /// <summary>Tells this job from any earlier one that had its id.</summary>
    public static string KeyOf(string id, Guid incarnation) => $"{id}/{incarnation:N}";

    public Task<JobContext> Get(string key)
    {
        var entry = entries.GetOrAdd(key, _ => new Entry(new(() => Task.Run(() => SetUp(key)))));
        entry.Used = Environment.TickCount64;
        return entry.Bench.Value;
    }

    public void Drop(string key) => entries.TryRemove(key, out _);

    public void Dispose() => sweeper.Dispose();

    private void DropIdle()
    {
        foreach (var idle in entries.Where(entry => Environment.TickCount64 - entry.Value.Used > Idle.TotalMilliseconds))
            entries.TryRemove(idle);
    }

    private async Task<JobContext> SetUp(string key)
    {
        try
        {
            var study = await grains.GetGrain<ICoordinatorGrain>(key.Split('/')[0]).Study();
            var compute = pool.CreateQueue();
            return new JobContext(await compute.StartNew(() => LocalEvaluator.For(new OpfProblem(study.Open()))),
                compute, new Dispatcher(key, grains, silos, pool.Threads));
        }
        catch
        {
            Drop(key);
            throw;
        }
    }

    private sealed record Entry(Lazy<Task<JobContext>> Bench)
    {
        public long Used { get; set; } = Environment.TickCount64;
    }
}
