using System.Diagnostics;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;

namespace OpfCluster.Opf.Jobs;

/// <summary>Hosts a job on this process's thread pool, with no grains.</summary>
/// <param name="local">The study.</param>
/// <param name="restored">The islands of a checkpoint, or null to begin.</param>
internal class InProcessHost(LocalEvaluator local, IslandState[]? restored = null) : IJobHost, IEvaluator
{
    private readonly Stopwatch clock = Stopwatch.StartNew();

    public IslandState[] Islands { get; private set; } = [];
    public IEvaluator Evaluator => this;
    public double Seconds => clock.Elapsed.TotalSeconds;
    public int Threads => Environment.ProcessorCount;

    protected LocalEvaluator Local => local;

    protected CancellationToken Stop { get; private set; }

    /// <summary>False where the job is left after an epoch, and so steps beyond it would be wasted.</summary>
    protected virtual bool IslandsRunAhead => true;

    public static async Task<SolveResult> SolveAsync(LocalEvaluator local, CancellationToken cancel)
    {
        var result = await EpochLoop.RunAsync(new Job(local), new InProcessHost(local), cancel);
        return result ?? throw new UnreachableException("This host never leaves a job.");
    }

    public Task StartIslandsAsync(int count, CancellationToken stop)
    {
        Stop = stop;
        Islands = restored ?? [.. Enumerable.Range(0, count).Select(_ => new IslandState())];
        return Task.CompletedTask;
    }

    public virtual Task<Report> AdvanceAsync(int island, Order order) =>
        Task.Run(
            () => Islands[island].AdvanceAsync(order, local, Evaluator, IslandsRunAhead, Stop), CancellationToken.None);

    public virtual Task<Outcome> RunAsync(Work work, CancellationToken cancel) => local.RunAsync(work, cancel);

    public Task RunEpochAsync(Func<Task> epoch) => epoch();

    public virtual Task<bool> ContinuesAsync() => Task.FromResult(true);

    public Task<SolveResult> FinishAsync(Func<Task<SolveResult>> finish) => finish();
}
