using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// A whole job within one <see cref="Work.IsSearch">block</see> of another. It stays in the process that takes that
/// block, and its own blocks share that one's threads. The time limit is the outer job's, which cancels it.
/// </summary>
internal sealed class InnerJob
{
    private readonly Job job;
    private readonly GuestHost host;
    private readonly CancellationToken cancel;

    public InnerJob(StudySpec study, CancellationToken cancel)
    {
        this.cancel = cancel;
        Problem = new OpfProblem(study with { Search = study.Search with { TimeLimit = null } });
        var local = LocalEvaluator.For(Problem);
        job = new Job(local);
        host = new GuestHost(local);
    }

    public OpfProblem Problem { get; }

    public Strategy Search => job.Searches[0];

    public async Task SearchAsync()
    {
        await host.StartIslandsAsync(job.IslandCount, cancel);
        while (!job.IsDone && !cancel.IsCancellationRequested)
            await job.RunEpochAsync(host, seconds: 0, cancel, cancel);
        cancel.ThrowIfCancellationRequested();
    }

    public async Task<SolveResult> CertifyAsync()
    {
        var result = await job.FinishAsync(host, seconds: 0, CancellationToken.None, cancel);
        cancel.ThrowIfCancellationRequested();
        return result;
    }

    /// <summary>Runs its islands on the threads that it was begun on. Other blocks keep those busy.</summary>
    private sealed class GuestHost(LocalEvaluator local) : InProcessHost(local)
    {
        public override Task<Report> AdvanceAsync(int island, Order order) =>
            Islands[island].AdvanceAsync(order, Local, this, runsAhead: false, Stop);
    }
}
