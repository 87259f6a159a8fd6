using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers;

/// <summary>
/// Takes a setting to a local optimum, by the method that docs/solver.md states in equations. The intact network is
/// exact, so without outages one step is the whole solve. With them, each step models the working set anew where the
/// last one ended. It ignores a control's steps: a control is either continuous or fixed.
/// <para>
/// It keeps no state. Each call takes a <see cref="LocalSolve"/> and gives a new one, so an epoch or a checkpoint can
/// fall between any two steps. It throws <see cref="ArithmeticException"/> at a point that has no derivatives.
/// </para>
/// </summary>
/// <param name="Acceptance">Which steps are taken, and when there have been enough.</param>
/// <param name="Recourse">What may be done after an outage.</param>
internal sealed record LocalSolver(StepAcceptance Acceptance, Recourse Recourse)
{
    /// <summary>Looks at the outages outside the working set, between steps.</summary>
    public Screener Screener { get; init; } = new(Acceptance, Recourse);

    /// <summary>Roughly the arithmetic operations of one step, by which strategies measure out effort.</summary>
    public static double StepCost(OpfProblem problem) =>
        problem.Model.Size * (ProgramCost + PowerFlowCost * problem.Outages.Length);

    /// <summary>Begins a solve. The start need not be feasible, and may be where an earlier solve ended.</summary>
    /// <param name="problem">What is asked.</param>
    /// <param name="start">Where to begin.</param>
    /// <param name="cornerWidth">Under prices, how widely the first steps round the corners of clipped units.</param>
    public static LocalSolve Start(Subproblem problem, Iterate start, double cornerWidth = 0) =>
        new LocalSolve(problem, start).With(new SolverMemory
        {
            Duals = start.Memory.Duals,
            Penalty = start.Memory.Penalty,
            Descent = new DescentState { Rounding = Math.Max(cornerWidth, start.Memory.Descent.Rounding) },
            Damping = cornerWidth > 0 ? null : start.Memory.Damping?.Restarted(),
        });

    /// <summary>After a step: goes on without some outages of the working set.</summary>
    public static LocalSolve Waive(LocalSolve solve, int[] outages)
    {
        var (problem, iterate) = solve;

        // The limits that remain no longer need the weight that these outages had driven them to.
        var relieved = iterate with
        {
            WorkingSet = iterate.WorkingSet.Where(member => !outages.Contains(member.Outage)),
            Multipliers = iterate.Memory.Penalty == FirstPenalty ? iterate.Multipliers : Multipliers.None,
            Memory = iterate.Memory with { Penalty = FirstPenalty, Damping = null },
        };
        return Start(problem with { Waived = [.. problem.Waived, .. outages] }, relieved);
    }

    /// <summary>Takes one step. An outage that has no power flow even when it is eased is waived.</summary>
    /// <param name="solve">Where it stands.</param>
    /// <param name="tolerance">The gain, as a share of the goal's value, below which it has converged.</param>
    /// <param name="evaluator">Where power flows are solved.</param>
    /// <param name="screens">Whether the <see cref="Screener"/> will follow the step.</param>
    public async Task<LocalSolve> StepAsync(
        LocalSolve solve, double tolerance, ProblemEvaluator evaluator, bool screens = false)
    {
        var next = new LocalSolve(solve.Problem, solve.Iterate)
        {
            Iterations = solve.Iterations + 1,
            Objectives = solve.Objectives,
        };
        var step = await new SolverStep(this, evaluator, screens).TakeAsync(next, tolerance);
        var figures = new StepFigures(step.After.LargestViolation(), step.Program.Residual, step.Program.Iterations);
        return new Convergence(evaluator.Problem, Acceptance, step, tolerance).Judge() with { LastStep = figures };
    }

    /// <summary>After a step: tells what moving some controls would cost. Null where no optimum can be found.</summary>
    public async Task<SensitivityModel?> ModelAsync(LocalSolve solve, int[] moved, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        if (solve.Memory.Damping is { } damping)
            solve = solve.With(damping.Restarted());
        var outages = await OutageModel.BuildAsync(solve, Recourse, evaluator);
        var block = new StateBlock(problem, solve, outages);
        var optimum = ProgramSolve.Of(block, BarrierOfSensitivities, evaluator).Run()[0];
        if (!optimum.IsOptimal)
            return null;

        bool[] staysFixed = [.. solve.Problem.Fixed.Select((isFixed, j) => isFixed && !moved.Contains(j))];
        var freed = solve with { Problem = solve.Problem with { Fixed = staysFixed } };
        return new SensitivityModel(new StateBlock(problem, freed, outages), optimum.Point, moved);
    }
}
