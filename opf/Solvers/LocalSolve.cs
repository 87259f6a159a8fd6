using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Opf.Solvers;

internal enum SolverStatus
{
    Running,

    /// <summary>It has turned from the goal to the broken limits, so its point says little of what binds.</summary>
    Restoring,

    /// <summary>At a local optimum that holds every limit, intact and after the outages of the working set.</summary>
    Converged,

    /// <summary>At a point that breaks limits or has no power flow, and that no step improves.</summary>
    Stalled,

    /// <summary>At a point that holds those limits, where it has taken all its steps and not converged.</summary>
    OutOfSteps,
}

/// <summary>What one outage of the working set still breaks where a solver has stalled.</summary>
/// <param name="Outage">Its place in the problem's list.</param>
/// <param name="Severity">How far it is from secure, in about p.u.; above 0.</param>
/// <param name="Cause">What it breaks most.</param>
internal sealed record Obstacle(int Outage, double Severity, Quantity Cause);

/// <summary>What one step has reached, for the iteration log.</summary>
/// <param name="Violation">The most by which a hard limit is broken, intact or in the working set, in p.u.</param>
/// <param name="Residual">The largest derivative of the Lagrangian that its program left, in the goal's scale.</param>
/// <param name="Iterations">Those of the interior-point method.</param>
internal sealed record StepFigures(double Violation, double Residual, int Iterations);

/// <summary>A solve between two steps.</summary>
internal sealed record LocalSolve(Subproblem Problem, Iterate Iterate)
{
    public SolverStatus Status { get; init; }

    /// <summary>Whether it has ended at a point that holds its limits.</summary>
    public bool HasArrived => Status is SolverStatus.Converged or SolverStatus.OutOfSteps;

    /// <summary>The steps since the subproblem last changed.</summary>
    public int Iterations { get; init; }

    /// <summary>
    /// The objectives at the iterate, with the penalty of the working set. Null before its first step, and where it has
    /// no power flow.
    /// </summary>
    public double[]? Objectives { get; init; }

    /// <summary>
    /// The goal's value at the optimum of the last step's model. Null if that says little of the real one.
    /// </summary>
    public double? Forecast { get; init; }

    /// <summary>Empty unless it has stalled.</summary>
    public Obstacle[] Obstacles { get; init; } = [];

    /// <summary>Null before its first step.</summary>
    public StepFigures? LastStep { get; init; }

    /// <summary>For the screener: other outages that were worth a row where the last step set out from.</summary>
    public int[] Suspects { get; init; } = [];

    public SolverMemory Memory => Iterate.Memory;

    /// <summary>The size of the goal at the iterate, of which gains are shares.</summary>
    public double GoalScale() =>
        Math.Max(Objectives is null ? 0 : Math.Abs(Problem.Goal.Value(Objectives)), SolverConstants.SmallestGoalScale);

    public LocalSolve With(SolverStatus status) => this with { Status = status };

    public LocalSolve With(Iterate iterate) => this with { Iterate = iterate };

    public LocalSolve With(SolverMemory memory) => With(Iterate with { Memory = memory });

    public LocalSolve With(WorkingSet outages) => With(Iterate with { WorkingSet = outages });

    public LocalSolve With(Damping damping) => With(Memory with { Damping = damping });

    public LocalSolve WithSlowSteps(int steps) => With(Memory with { SlowSteps = steps });

    /// <summary>With the trimmed states at its iterate.</summary>
    public LocalSolve WithCurrent(OpfProblem problem, Sweep current) => With(Memory with { Current = current }) with
    {
        Objectives = current.Intact.Converged ? Penalty.WithObjectives(problem, current) : null,
    };
}
