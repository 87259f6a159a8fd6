using OpfCluster.Opf.Solvers.Sqp;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>What one thread needs to work on one problem.</summary>
internal sealed class Workspace<T> where T : unmanaged, ILanes<T>
{
    private bool isSupported;

    public Workspace(OpfProblem problem)
    {
        Problem = problem;
        Solver = new FlowSolver<T>(problem.Model) { SwitchesAtReactiveLimits = problem.Study.SwitchesAtReactiveLimits };
        Limits = new LimitScan<T>(problem, Solver);
        Stability = problem.Study.Objectives.Contains(Studies.Objective.LIndex) ? new StabilityIndex<T>(problem, Solver) : null;
    }

    public OpfProblem Problem { get; }
    public FlowSolver<T> Solver { get; }
    public LimitScan<T> Limits { get; }
    public StabilityIndex<T>? Stability { get; }
    public FlowLanes<T> Lanes => Solver.Lanes;
    public Sensitivities<T> Sensitivities => field ??= new Sensitivities<T>(this);

    /// <summary>Puts one setting into every lane.</summary>
    public void Load(OperatingPoint point)
    {
        WithdrawSupport();
        Problem.Controls.Broadcast(Lanes, point.Values);
        isSupported = point.Support is not null;
        for (int i = 0; i < point.Support?.Length; i++)
            Lanes.Load[i] += T.All(point.Support[i]);
    }

    /// <summary>Puts a position into each of the first lanes.</summary>
    public void Load(ReadOnlySpan<double[]> positions)
    {
        WithdrawSupport();
        for (int lane = 0; lane < positions.Length; lane++)
            Problem.Controls.Load(Lanes, lane, positions[lane]);
    }

    /// <summary>Solves the intact state of one setting in every lane. False if it does not converge.</summary>
    public bool Solve(OperatingPoint point)
    {
        Load(point);
        Solver.SwitchesAtReactiveLimits &= !point.KeepsRegulating;
        bool converged = Solver.SolveIntact(point.Start, Lane.First(T.Count), polish: true, counted: 1) != 0;
        Solver.SwitchesAtReactiveLimits = Problem.Study.SwitchesAtReactiveLimits;
        Stability?.Update();
        return converged;
    }

    /// <summary>The objectives of a lane's intact state.</summary>
    public double[] Objectives(int lane) => Problem.Objectives.Values(Lanes, lane, Stability);

    private void WithdrawSupport()
    {
        if (isSupported)
            Lanes.Load.Broadcast(Problem.Model.CaseLoad);
        isSupported = false;
    }
}
