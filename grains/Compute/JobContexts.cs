using System.Collections.Concurrent;
using OpfCluster.Opf;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs.Checkpoints;

namespace OpfCluster.Grains.Compute;

/// <summary>
/// What one silo holds for one job: its analysed network, its queue on the compute threads, and its way to the
/// evaluation grains.
/// </summary>
internal sealed record JobContext(LocalEvaluator LocalEvaluator, TaskFactory Compute, IEvaluator Evaluator)
{
    private readonly Lazy<CheckpointFormat> checkpoints = new(() => new CheckpointFormat(LocalEvaluator));

    public CheckpointFormat Checkpoints => checkpoints.Value;

    /// <summary>Cancelled when the job's run is over. Whatever holds memory for it must then let go.</summary>
    public CancellationToken Closed { get; init; }

    /// <summary>This silo's threads for numerics.</summary>
    public int Threads { get; init; } = 1;

    /// <summary>For the blocks that other silos send.</summary>
    public Turnstile Turnstile => field ??= new Turnstile(Threads);

    public Task<T> RunAsync<T>(Func<Task<T>> work) => Compute.StartNew(work).Unwrap();
}

/// <summary>
/// The runs of jobs that this silo works on. A study is fetched and analysed once, however many grains and messages
/// use it.
/// </summary>
internal sealed class JobContexts : IDisposable
{
    /// <summary>A run whose coordinator has died must be gone before the next one needs the memory.</summary>
    private static readonly TimeSpan SweepInterval = TimeSpan.FromSeconds(0.5);

    /// <summary>Word of a run's end may be lost, so its coordinator is asked once it is unused for this long.</summary>
    private static readonly TimeSpan Doubt = TimeSpan.FromSeconds(30);

    private static readonly string BuildSuffix = $"/{ProductVersion.Full}";

    private readonly ConcurrentDictionary<string, Entry> entries = [];
    private readonly IGrainFactory grains;
    private readonly ComputePool pool;
    private readonly Silos silos;
    private readonly SiloMetrics metrics;
    private readonly bool isClustered;
    private readonly Timer sweeper;

    public JobContexts(IGrainFactory grains, ComputePool pool, Silos silos, SiloMetrics metrics, HostingOptions options)
    {
        this.grains = grains;
        this.pool = pool;
        this.silos = silos;
        this.metrics = metrics;
        isClustered = options.IsClustered;

        // The timer must not take on the context of the grain call that happens to need this first.
        using (ExecutionContext.SuppressFlow())
            sweeper = new Timer(_ => Sweep(), state: null, dueTime: SweepInterval, period: SweepInterval);
    }

    /// <summary>The answer to a late message.</summary>
    public static OrleansException RunIsOver() => new("This run of the job is over.");

    /// <summary>For a run that is coordinated here. It names the job, the coordinator's silo and its build.</summary>
    public string NewKey(string id) => $"{id}/{silos.Local.ToParsableString()}/{Guid.NewGuid():N}{BuildSuffix}";

    public Task<JobContext> Get(string key)
    {
        // Wherever Orleans has placed a grain, it must not give a job another build's bits.
        if (!key.EndsWith(BuildSuffix, StringComparison.Ordinal))
            throw new OrleansException("This silo runs another build than the job's coordinator.");

        var entry = entries.GetOrAdd(key, NewEntry);
        entry.LastUsed = Environment.TickCount64;
        return entry.Context.Value;
    }

    /// <summary>How long a run has had no work here. Fetching and analysing its study is work.</summary>
    public TimeSpan IdleTime(string key)
    {
        if (!entries.TryGetValue(key, out var entry))
            return TimeSpan.MaxValue;

        var context = entry.Context.Value;
        return context.IsCompletedSuccessfully ? ComputePool.IdleTime(context.Result.Compute) : TimeSpan.Zero;
    }

    public void Close(string key)
    {
        if (!entries.TryRemove(key, out var entry))
            return;

        entry.Closing.CancelAsync().Ignore();
        if (isClustered)
            Reclaimer.AfterRunAsync(entry.HeapBefore).Ignore();
    }

    public void Dispose() => sweeper.Dispose();

    private static SiloAddress CoordinatorsSiloOf(string key) => SiloAddress.FromParsableString(key.Split('/')[1]);

    private ICoordinatorGrain CoordinatorOf(string key) => grains.GetGrain<ICoordinatorGrain>(key.Split('/')[0]);

    private Entry NewEntry(string key)
    {
        var closing = new CancellationTokenSource();
        return new Entry(new(() => Task.Run(() => SetUp(key, closing.Token))), closing);
    }

    private void Sweep()
    {
        foreach (var (key, entry) in entries)
        {
            if (silos.IsDead(CoordinatorsSiloOf(key)))
                Close(key);
            else if (Environment.TickCount64 - entry.LastUsed > Doubt.TotalMilliseconds)
                CloseIfOverAsync(key, entry).Ignore();
        }
    }

    private async Task CloseIfOverAsync(string key, Entry entry)
    {
        entry.LastUsed = Environment.TickCount64;
        if (!await CoordinatorOf(key).Runs(key))
            Close(key);
    }

    private async Task<JobContext> SetUp(string key, CancellationToken closed)
    {
        try
        {
            var study = await CoordinatorOf(key).StudyOf(key);
            var compute = pool.CreateQueue();
            var localEvaluator = await compute.StartNew(() => LocalEvaluator.For(new OpfProblem(study.Open())));
            var peers = new Peers(grains, silos, pool.Threads);
            var dispatcher = new Dispatcher(key, localEvaluator, compute, peers, pool, metrics);
            return new JobContext(localEvaluator, compute, new UntilClosed(dispatcher, closed))
            {
                Closed = closed,
                Threads = pool.Threads,
            };
        }
        catch
        {
            Close(key);
            throw;
        }
    }

    /// <summary>Lazy, because racing threads may each make an entry, and only one is to be set up.</summary>
    private sealed record Entry(Lazy<Task<JobContext>> Context, CancellationTokenSource Closing)
    {
        public long HeapBefore { get; } = Reclaimer.Heap;
        public long LastUsed { get; set; } = Environment.TickCount64;
    }

    /// <summary>A swarm's blocks heed no request to stop, but none should be solved for a run that is over.</summary>
    private sealed class UntilClosed(IEvaluator evaluator, CancellationToken closed) : IEvaluator
    {
        public Task<Outcome> RunAsync(Work work, CancellationToken cancel) =>
            evaluator.RunAsync(work, cancel.CanBeCanceled ? cancel : closed);
    }
}
