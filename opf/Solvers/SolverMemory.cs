using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers;

/// <summary>
/// What the solver keeps from one step or solve to the next. It saves steps, and the solver must be able to go on
/// without it: a checkpoint from another build has none.
/// </summary>
internal sealed record SolverMemory
{
    public static SolverMemory None { get; } = new();

    /// <summary>Null until a program has been solved.</summary>
    public Duals? Duals { get; init; }

    /// <summary>The trimmed states at the current iterate. Null when they must be solved anew.</summary>
    public Sweep? Current { get; init; }

    /// <summary>The last program's rows. One that is not likely to bind serves again.</summary>
    public Dictionary<RowKey, SparseRow> Rows { get; init; } = [];

    /// <summary>The cuts that bound in the last program, and those that its step has shown to be missing.</summary>
    public Cut[] Cuts { get; init; } = [];

    public DescentState Descent { get; init; } = new();

    /// <summary>Null until a program has had modelled rows.</summary>
    public Damping? Damping { get; init; }

    /// <summary>The μ at which the last program with modelled rows ended. Null if this solve has had none.</summary>
    public double? Barrier { get; init; }

    /// <summary>What breaking a hard limit after an outage by 1 p.u. of power costs the goal.</summary>
    public double Penalty { get; init; } = FirstPenalty;

    /// <summary>
    /// In elastic mode the intact limits are all rows, which are broken before a balance is. Otherwise those on one
    /// variable are bounds, which is quicker.
    /// </summary>
    public bool IsElastic { get; init; }

    /// <summary>The steps in a row that have hardly lowered the violation.</summary>
    public int SlowSteps { get; init; }
}
