using System.Text.Json.Serialization;
using OpfCluster.Opf.Problem;

namespace OpfCluster.Opf.Evaluation;

/// <summary>A block of power flows. Its outcome depends on nothing but the problem and the block, so any thread of any silo may do it, or do it twice.</summary>
[JsonDerivedType(typeof(JudgeWork), "judge")]
[JsonDerivedType(typeof(SweepWork), "sweep")]
internal abstract record Work
{
    public abstract Outcome Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>;
}

[JsonDerivedType(typeof(Verdicts), "verdicts")]
[JsonDerivedType(typeof(Sweep), "sweep")]
internal abstract record Outcome
{
    /// <summary>The power flows that it took.</summary>
    public FlowCount Count { get; init; }
}

/// <summary>Does blocks of work for one problem, here or elsewhere.</summary>
internal interface IEvaluator
{
    Task<Outcome> RunAsync(Work work);
}

/// <summary>What one thread needs to work on one problem.</summary>
internal sealed class Workspace<T> where T : unmanaged, ILanes<T>
{
    public Workspace(OpfProblem problem)
    {
        Problem = problem;
        Solver = new FlowSolver<T>(problem.Model) { SwitchesAtReactiveLimits = problem.Study.SwitchesAtReactiveLimits };
        Limits = new LimitScan<T>(problem, Solver.Lanes);
    }

    public OpfProblem Problem { get; }
    public FlowSolver<T> Solver { get; }
    public LimitScan<T> Limits { get; }
    public FlowLanes<T> Lanes => Solver.Lanes;

    /// <summary>Solves the intact state of one setting in every lane. False if it does not converge.</summary>
    public bool Solve(double[] values, double[] start)
    {
        Problem.Controls.Broadcast(Lanes, values);
        return Solver.SolveIntact(start, Lane.First(T.Count), polish: true) != 0;
    }
}
