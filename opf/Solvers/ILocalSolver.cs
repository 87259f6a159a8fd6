using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers;

/// <summary>
/// A method that takes a setting to a local optimum: a subproblem and a start in; a point, multipliers and a status
/// out. It sees the intact state and the outages of the working set. It ignores steps, so a stepped control is either
/// continuous or fixed.
/// <para>
/// A solver keeps no state. Each call takes a <see cref="LocalSolve"/> and gives a new one, so an epoch or a checkpoint
/// can fall between any two steps. It throws <see cref="ArithmeticException"/> at a point that has no derivatives.
/// </para>
/// </summary>
internal interface ILocalSolver
{
    /// <summary>No step charges the budget more evaluations than this.</summary>
    int MostEvaluationsInStep { get; }

    /// <summary>How near a limit must be for a <see cref="Screening"/> to tell of it. 0 asks for the broken.</summary>
    double ScreeningReach { get; }

    /// <summary>Roughly the arithmetic operations of one step, by which strategies measure out effort.</summary>
    double StepCost(OpfProblem problem);

    /// <summary>Begins a solve. The start need not be feasible, and may be where an earlier solve ended.</summary>
    /// <param name="problem">What is asked.</param>
    /// <param name="start">Where to begin.</param>
    /// <param name="cornerWidth">Under prices, how widely the first steps round the corners of clipped units.</param>
    LocalSolve Start(Subproblem problem, Iterate start, double cornerWidth = 0);

    /// <summary>Takes one step. An outage that has no power flow even when it is eased is waived.</summary>
    /// <param name="solve">Where it stands.</param>
    /// <param name="tolerance">The gain, as a share of the goal's value, below which it has converged.</param>
    /// <param name="evaluator">Where power flows are solved.</param>
    Task<LocalSolve> StepAsync(LocalSolve solve, double tolerance, ProblemEvaluator evaluator);

    /// <summary>After a step: adds the violated outages to the working set, and perhaps others that are near.</summary>
    LocalSolve Admit(LocalSolve solve, Screening screening, OpfProblem problem);

    /// <summary>After a step: goes on without some outages of the working set.</summary>
    LocalSolve Waive(LocalSolve solve, int[] outages);

    /// <summary>After a step: a model of the subproblem, with some of its fixed controls released.</summary>
    Task<ILocalModel> ModelAsync(LocalSolve solve, int[] released, ProblemEvaluator evaluator);
}
