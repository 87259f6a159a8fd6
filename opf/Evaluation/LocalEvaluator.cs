using System.Collections.Concurrent;
using System.Diagnostics;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>Something to do with a workspace, at any vector width.</summary>
internal interface IWorkspaceTask<out TResult>
{
    TResult Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>;
}

/// <summary>
/// Does one study's work in this process, at this processor's vector width, with workspaces that are made once and
/// reused.
/// </summary>
internal abstract class LocalEvaluator : IEvaluator
{
    private readonly Turnstile turnstile = new(Environment.ProcessorCount);
    private long sweepTicks;
    private long sweptStates;

    private LocalEvaluator(OpfProblem problem)
    {
        Problem = problem;
        Problems = new ProblemList(this);
    }

    public OpfProblem Problem { get; }
    public ProblemList Problems { get; }
    public Activity Activity { get; } = new();

    /// <summary>
    /// What a state of a sweep has taken one thread here, on average. No search's course depends on it.
    /// </summary>
    public double SecondsPerState =>
        (double)Interlocked.Read(ref sweepTicks) / Stopwatch.Frequency / Math.Max(1, Interlocked.Read(ref sweptStates));

    public static LocalEvaluator For(OpfProblem problem, int? vectorBits = null) =>
        VectorWidth.Run(new Factory(problem), vectorBits);

    /// <exception cref="OperationCanceledException">It was cancelled, which may be part of the way.</exception>
    public Outcome Run(FlowWork work, CancellationToken cancel = default)
    {
        long began = Stopwatch.GetTimestamp();
        var outcome = Problems[work.ProblemIndex].Use(new CountedWork(work, cancel));
        if (work is SweepWork sweep)
        {
            Interlocked.Add(ref sweepTicks, Stopwatch.GetTimestamp() - began);
            Interlocked.Add(ref sweptStates, 1 + sweep.Outages.Length);
        }
        return outcome with { Seconds = Stopwatch.GetElapsedTime(began).TotalSeconds };
    }

    /// <summary>Queues the work on the scheduler that the caller runs on.</summary>
    public Task<Outcome> RunAsync(Work work, CancellationToken cancel) =>
        turnstile.BeginAsync(
            new TaskFactory(cancel, default, default, TaskScheduler.Current),
            work.IsSearch,
            () => work.RunAsync(this, cancel));

    /// <summary>Lends a task a workspace, on the calling thread.</summary>
    public abstract TResult Use<TResult>(IWorkspaceTask<TResult> task);

    private sealed class CountedWork(FlowWork work, CancellationToken cancel) : IWorkspaceTask<Outcome>
    {
        public Outcome Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
        {
            var before = workspace.Solver.Count;
            workspace.Stop = cancel;
            var outcome = work.Run(workspace);
            workspace.Stop = CancellationToken.None;
            return outcome with { Count = workspace.Solver.Count - before };
        }
    }

    private sealed class Factory(OpfProblem problem) : ILaneWork<LocalEvaluator>
    {
        public LocalEvaluator Run<T>() where T : unmanaged, ILanes<T> => new OfWidth<T>(problem);
    }

    private sealed class OfWidth<T>(OpfProblem problem) : LocalEvaluator(problem) where T : unmanaged, ILanes<T>
    {
        // A bag hands a thread back the workspace that it used last, which is still in its cache.
        private readonly ConcurrentBag<Workspace<T>> idle = [];

        public override TResult Use<TResult>(IWorkspaceTask<TResult> task)
        {
            var workspace = idle.TryTake(out var kept) ? kept : new Workspace<T>(Problem);
            var result = task.Run(workspace);
            idle.Add(workspace);
            return result;
        }
    }
}
