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
    public async Task<LocalSolve> StepAsync(LocalSolve solve, double tolerance, ProblemEvaluator evaluator)
    {
        var next = new LocalSolve(solve.Problem, solve.Iterate)
        {
            Iterations = solve.Iterations + 1,
            Objectives = solve.Objectives,
        };
        var step = await new SolverStep(this, evaluator).TakeAsync(next, tolerance);
        var figures = new StepFigures(step.After.LargestViolation(), step.Program.Residual, step.Program.Iterations);
        return new Convergence(evaluator.Problem, Acceptance, step, tolerance).Judge() with { LastStep = figures };
    }

    /// <summary>
    /// After a step: sweeps the outages that are neither in the working set nor waived. One joins as soon as it is
    /// worth a row, which spares the steps that it would take to break it.
    /// </summary>
    public async Task<LocalSolve> ScreenAsync(LocalSolve solve, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        if (Acceptance.ChargesSurvivors && solve.Problem.Waived.Length < problem.Outages.Length)
            solve = await WithoutSurvivorsWaivedAsync(solve, evaluator);
        var every = Enumerable.Range(0, problem.Outages.Length);
        var others = StateId.After(every.Except([.. solve.Iterate.WorkingSet.Outages(), .. solve.Problem.Waived]));
        if (others.Length == 0)
            return solve;

        var work = new SweepWork(solve.Iterate.Point(), others, ModelledReach)
        {
            OmitsDuplicates = true,
            RoughMismatch = problem.HasDearSweeps && !MayClaimSecurity(solve, problem) ? ScreeningMismatch : null,
        };
        var screening = await Recourse.ScreenAsync(solve, work, evaluator);
        var withMargins = solve.Iterate.WorkingSet.With(screening.Margins);
        solve = solve with
        {
            Iterate = solve.Iterate with { Playbook = screening.Playbook, WorkingSet = withMargins },
            Status = screening.Margins.Length > 0 ? SolverStatus.Running : solve.Status,
        };
        return screening.States.Length == 0 ? solve : Admit(solve, screening, problem);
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

    /// <summary>
    /// An outage that has a state again pays for what it passes, whether or not the solver has a row for it.
    /// </summary>
    private static async Task<LocalSolve> WithoutSurvivorsWaivedAsync(LocalSolve solve, ProblemEvaluator evaluator)
    {
        if (solve.Problem.Waived.Length == 0)
            return solve;
        var sweep = await evaluator.SweepAsync(solve.Iterate.Point(), StateId.After(solve.Problem.Waived), reach: 0);
        var survived = sweep.Outages.Where(report => report.Violation() == 0).Select(report => report.State.Outage);
        return solve with { Problem = solve.Problem with { Waived = [.. solve.Problem.Waived.Except(survived)] } };
    }

    /// <summary>Whether a sweep that finds nothing would show every limit to hold, or every hard one.</summary>
    private static bool MayClaimSecurity(LocalSolve solve, OpfProblem problem) =>
        solve.HasArrived && solve.Iterate.WorkingSet.States.Length > 0
        && Penalty.Of(problem, solve.Memory.Current!.Outages).Total == 0;

    private LocalSolve Admit(LocalSolve solve, Screening screening, OpfProblem problem)
    {
        var current = solve.Memory.Current!;
        var every = current with { Outages = [.. current.Outages, .. screening.States] };
        double paid = Penalty.Of(problem, current.Outages).Total;

        // Where limits pay anyway, a trifle more is not worth further steps and another sweep.
        double trifle = DescentState.LeastPromise(problem) * solve.GoalScale() / solve.Problem.Goal.Weights[0];
        double allowed = problem.HasDearSweeps && paid > 0 ? trifle : 0;
        bool isSecure = Array.TrueForAll(screening.States, report => report.Violation() == 0)
            && Penalty.Of(problem, every.Outages).Total - paid <= allowed;
        if (isSecure && solve.HasArrived)
            return solve;

        var trimmed = RowChoice.Trim(problem, every, solve.Iterate, Recourse);
        var joining = trimmed.Outages.Skip(current.Outages.Length).Where(report => report.Converged
            ? report.Findings.Length > 0
            : screening.Violated.Contains(report.State.Outage));
        StateReport[] members = [.. trimmed.Outages.Take(current.Outages.Length).Where(Stays), .. joining];
        var workingSet = solve.Iterate.WorkingSet with { States = Array.ConvertAll(members, member => member.State) };

        var admitted = solve.With(workingSet).WithCurrent(problem, trimmed with { Outages = members }) with
        {
            Status = SolverStatus.Running,
            Iterations = current.Outages.Length == 0 ? 0 : solve.Iterations,
            Forecast = null,
        };
        return isSecure ? admitted : admitted.WithSlowSteps(0);

        // One that another outage now speaks for would only be solved at each step for nothing.
        bool Stays(StateReport member) => !problem.HasDearSweeps || member.Findings is not [] || !Recourse.IsPassive;
    }
}
