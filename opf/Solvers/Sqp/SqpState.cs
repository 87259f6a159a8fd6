using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>What the SQP method keeps between steps.</summary>
internal sealed record SqpMemory : SolverMemory
{
    /// <summary>The states at the current iterate. Null when they must be solved anew.</summary>
    public required Sweep? Current { get; init; }

    /// <summary>The trust region: the most that a control may move in a step, as a share of its range.</summary>
    public required double Radius { get; init; }

    /// <summary>The penalty parameter: see <see cref="MeritFunction"/>.</summary>
    public required double Penalty { get; init; }

    /// <summary>What the last Hessian needed to be convex.</summary>
    public required Regularisation Regularisation { get; init; }

    /// <summary>The steps in a row that have hardly lowered the violation.</summary>
    public required int SlowSteps { get; init; }
}

/// <summary>A solve as the parts of the SQP method hand it to each other. Each gives a new one.</summary>
/// <param name="Problem">The subproblem.</param>
/// <param name="Iterate">The current iterate. Its own memory is out of date.</param>
/// <param name="Memory">The memory that is up to date.</param>
internal sealed record SqpState(Subproblem Problem, Iterate Iterate, SqpMemory Memory)
{
    /// <summary>The states at the current iterate, which a step solves before anything else.</summary>
    public Sweep Current => Memory.Current ?? throw new InvalidOperationException("The iterate has not been solved.");

    public OperatingPoint Point(OpfProblem problem) => Iterate.Relaxed(problem);

    public SqpState WithCurrent(Sweep? current) => this with { Memory = Memory with { Current = current } };

    public SqpState WithRadius(double radius) => this with { Memory = Memory with { Radius = radius } };

    public SqpState WithSlowSteps(int steps) => this with { Memory = Memory with { SlowSteps = steps } };

    public SqpState WithWorkingSet(WorkingSet outages) => this with { Iterate = Iterate with { WorkingSet = outages } };

    public SqpState WithMultipliers(Multipliers found) =>
        this with { Iterate = Iterate with { Multipliers = found, WorkingSet = Iterate.WorkingSet.Watching(found) } };

    public Iterate ToIterate() => Iterate with { Memory = Memory };
}
