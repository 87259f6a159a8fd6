using System.Collections.Concurrent;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>Does one problem's work on the calling thread, at this processor's vector width, with workspaces that are made once and reused.</summary>
internal abstract class LocalEvaluator(OpfProblem problem) : IEvaluator
{
    private readonly Lazy<LocalEvaluator>[] scenarios =
        [.. problem.Study.Scenarios.Select(scenario => new Lazy<LocalEvaluator>(() => For(new OpfProblem(scenario.ApplyTo(problem.Study)))))];

    public OpfProblem Problem => problem;

    public static LocalEvaluator For(OpfProblem problem, int? vectorBits = null) => VectorWidth.Run(new Factory(problem), vectorBits);

    /// <summary>How many searches the study is: one, or one for each scenario.</summary>
    public int Parts => Math.Max(1, scenarios.Length);

    public LocalEvaluator Part(int part) => scenarios.Length == 0 ? this : scenarios[part].Value;

    public Outcome Run(Work work) => Part(work.Part).RunHere(work);

    /// <summary>
    /// Describes a setting in full: a value for each control, and the voltages to try solving it from.
    /// A descent that ended there adds what it learnt. Where the study excludes unsecurable outages, <paramref name="excusable"/> says which may be; null allows any.
    /// </summary>
    public abstract Solution Assess(double[] values, IEnumerable<double[]> starts, Solvers.Sqp.Descent? descent = null, IReadOnlySet<Outage>? excusable = null);

    /// <summary>Queues the work on the scheduler that the caller runs on.</summary>
    public Task<Outcome> RunAsync(Work work) => Task.Factory.StartNew(() => Run(work), CancellationToken.None, TaskCreationOptions.None, TaskScheduler.Current);

    protected abstract Outcome RunHere(Work work);

    private sealed class Factory(OpfProblem problem) : ILaneWork<LocalEvaluator>
    {
        public LocalEvaluator Run<T>() where T : unmanaged, ILanes<T> => new OfWidth<T>(problem);
    }

    private sealed class OfWidth<T>(OpfProblem problem) : LocalEvaluator(problem) where T : unmanaged, ILanes<T>
    {
        // A bag hands a thread back the workspace that it used last, which is still in its cache.
        private readonly ConcurrentBag<Workspace<T>> idle = [];

        protected override Outcome RunHere(Work work) => With(workspace =>
        {
            var before = workspace.Solver.Count;
            return work.Run(workspace) with { Count = workspace.Solver.Count - before };
        });

        public override Solution Assess(double[] values, IEnumerable<double[]> starts,
            Solvers.Sqp.Descent? descent = null, IReadOnlySet<Outage>? excusable = null) =>
            With(workspace => new Results.Assessor<T>(workspace, descent, excusable).Assess(values, starts));

        private TResult With<TResult>(Func<Workspace<T>, TResult> use)
        {
            var workspace = idle.TryTake(out var kept) ? kept : new Workspace<T>(Problem);
            var result = use(workspace);
            idle.Add(workspace);
            return result;
        }
    }
}
