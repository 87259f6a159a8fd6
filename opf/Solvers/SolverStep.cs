using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers;

/// <summary>What one step has led to.</summary>
/// <param name="Solve">The solve after it.</param>
/// <param name="Before">The trimmed states that its model was built on. Null if it had none.</param>
/// <param name="After">The states where it ended, untrimmed.</param>
/// <param name="Program">Its program's optimum.</param>
internal sealed record StepResult(LocalSolve Solve, Sweep? Before, Sweep After, ProgramResult Program)
{
    /// <summary>Whether it went all the way to that optimum.</summary>
    public bool IsWhole { get; init; } = true;

    /// <summary>Null unless it faced a <see cref="DescentTest"/>.</summary>
    public Descent? Descent { get; init; }

    /// <summary>The size of its change of the goal, as a share. Infinite where that says nothing.</summary>
    public double Gain(OpfProblem problem)
    {
        var goal = Solve.Problem.Goal;
        return IsWhole && Before is not null
            ? Math.Abs(goal.Value(problem, Before) - goal.Value(problem, After)) / Solve.GoalScale()
            : double.PositiveInfinity;
    }
}

/// <summary>A step on which no state has collapsed, before it is accepted.</summary>
/// <param name="From">The solve before it.</param>
/// <param name="To">The solve at its program's optimum.</param>
/// <param name="Model">The program's rows.</param>
/// <param name="Program">That optimum.</param>
/// <param name="After">The real states there, untrimmed.</param>
internal sealed record TrialStep(LocalSolve From, LocalSolve To, OutageModel Model, ProgramResult Program, Sweep After)
{
    /// <summary>The trimmed states that its model was built on.</summary>
    public Sweep Before => From.Memory.Current!;
}

/// <summary>
/// One step: models the working set at the iterate, solves the program, and solves the real states at its optimum. The
/// step is shortened if an outage collapses there. Otherwise the <see cref="StepAcceptance"/> judges it.
/// </summary>
internal sealed class SolverStep(LocalSolver solver, ProblemEvaluator evaluator, bool screens)
{
    private readonly OpfProblem problem = evaluator.Problem;
    private readonly OutageEasing easing = new(evaluator);

    public async Task<StepResult> TakeAsync(LocalSolve from, double tolerance)
    {
        from = await PrepareAsync(from);
        var before = ModelledStates(from);
        var model = await OutageModel.BuildAsync(from, solver.Recourse, evaluator);
        double barrier = Math.Max(BarrierPerTolerance * tolerance, before is null ? 0 : RoughBarrier(from, before));
        var (program, suspects) = await evaluator.BesideAsync(
            () => ProgramSolve.Of(new StateBlock(problem, from, model), barrier, evaluator).Run()[0],
            branch => screens ? solver.Screener.FindSuspectsAsync(from, branch) : Task.FromResult<int[]>([]));
        var step = await TryAsync(from, model, program, barrier, tolerance);
        return step with { Solve = step.Solve with { Suspects = suspects } };
    }

    /// <summary>Solves the real states at a program's optimum, and decides how far to move towards it.</summary>
    private async Task<StepResult> TryAsync(
        LocalSolve from, OutageModel model, ProgramResult program, double barrier, double tolerance)
    {
        var before = ModelledStates(from);
        if (before is not null && !solver.Acceptance.MayTry(program))
            return StayAfterFailure(from, program);

        var to = AtOptimum(from, model, program, before is null ? null : barrier);
        var after = await SweepAsync(to);
        if (before is null)
            return new StepResult(At(to, after), before, after, program);

        if (after.Intact.Converged && Retreat.HasCollapsed(after))
            (to, after) = await RescueAsync(to, after);
        if (Retreat.HasCollapsed(after))
        {
            (to, after) = await new Retreat(from, to, evaluator).FromAsync(after);
            return new StepResult(At(to, after), before, after, program) { IsWhole = false };
        }

        var trial = new TrialStep(from, At(to, after), model, program, after);
        var (next, descent) = await solver.Acceptance.JudgeAsync(trial, tolerance, CorrectAsync, evaluator);
        bool isTaken = descent?.IsTaken ?? true;

        // More limits are watched now, so the states where it stays are not those that it had.
        after = isTaken ? descent?.After ?? after : await SweepAsync(next);
        return new StepResult(At(next, after), before, after, program) { IsWhole = isTaken, Descent = descent };
    }

    private static LocalSolve AtOptimum(LocalSolve from, OutageModel model, ProgramResult program, double? barrier)
    {
        var memory = from.Memory with { Duals = program.Duals, Rows = model.ByKey(), Cuts = [], Barrier = barrier };
        var watching = from.Iterate.WorkingSet.Watching(program.Iterate.Multipliers);
        return from.With(program.Iterate).With(memory).With(watching);
    }

    /// <summary>
    /// A second-order correction (Fletcher, 1982): the same step again, with each row shifted by the error that it had.
    /// Null if that has no optimum, or a state collapses there.
    /// </summary>
    private async Task<TrialStep?> CorrectAsync(TrialStep trial)
    {
        var shifted = trial.Model.ShiftedBy(trial.Program.RowValues, trial.After);
        var block = new StateBlock(problem, trial.From, shifted);
        double barrier = trial.To.Memory.Barrier!.Value;
        var program = ProgramSolve.Of(block, barrier, evaluator).RunNear(trial.Program)[0];
        if (!program.IsOptimal || program.BreaksIntactState)
            return null;

        var to = AtOptimum(trial.From, trial.Model, program, barrier);
        var after = await SweepAsync(to);
        return Retreat.HasCollapsed(after) ? null : new TrialStep(trial.From, At(to, after), shifted, program, after);
    }

    /// <summary>Where the method gave up may be far worse than the iterate, so the next try is shorter.</summary>
    private static StepResult StayAfterFailure(LocalSolve solve, ProgramResult program)
    {
        var damping = solve.Memory.Damping!.Times(DampingAfterFailure);
        var stayed = solve.With(solve.Memory with { Duals = null, Cuts = [], Barrier = null, Damping = damping });
        var current = solve.Memory.Current!;
        return new StepResult(stayed, current, current, program with { BreaksIntactState = false }) { IsWhole = false };
    }

    /// <summary>Null where a step needs no model, and so is the whole solve.</summary>
    private Sweep? ModelledStates(LocalSolve from) =>
        OutageModel.IsNeeded(problem, from.Iterate) ? from.Memory.Current : null;

    /// <summary>The μ that is enough while the rows are still being found.</summary>
    private double RoughBarrier(LocalSolve solve, Sweep current)
    {
        var excesses = current.Outages.SelectMany(report => report.Findings!).Select(found => found.Excess);
        double barrier = BarrierPerExcess * excesses.DefaultIfEmpty().Max();
        if (solve.Memory.Barrier is double last)
            barrier = Math.Clamp(barrier, SteepestBarrierFall * last, GentlestBarrierFall * last);
        return Math.Min(Math.Max(barrier, solver.Acceptance.LeastBarrier(problem, solve)), LargestLastBarrier);
    }

    private Task<Sweep> SweepAsync(LocalSolve solve) =>
        easing.SweepAsync(solve.Iterate.Point(), solve.Iterate.WorkingSet);

    /// <summary>The solve with its states, and with their voltages if it has a power flow.</summary>
    private LocalSolve At(LocalSolve solve, Sweep sweep)
    {
        if (sweep.Intact.Converged)
            solve = solve with { Iterate = solve.Iterate with { Voltages = sweep.Voltages } };
        return solve.WithCurrent(problem, RowChoice.Trim(problem, sweep, solve.Iterate, solver.Recourse));
    }

    /// <summary>A program starts from the states at its iterate. One that has no power flow is taken as cold.</summary>
    private async Task<LocalSolve> PrepareAsync(LocalSolve solve)
    {
        if (!solve.Iterate.IsCold && solve.Memory.Current is null)
            solve = At(solve, await SweepAsync(solve));
        if (solve.Iterate.IsCold || !solve.Memory.Current!.Intact.Converged)
        {
            var cold = solve with { Iterate = solve.Iterate with { IsCold = true } };
            return cold.With(solve.Memory with { Current = null, Duals = null });
        }
        if (!OutageModel.IsNeeded(problem, solve.Iterate))
            return solve;

        double multiplier = solver.Recourse.UsualMultiplier(Relaxations.DearestPrice(problem, solve.Problem.Goal));
        return await EaseAsync(solve.With(solve.Memory.Damping ?? Damping.First(problem, multiplier)));
    }

    /// <summary>Makes each outage of the working set as hard as it can be, and waives those with no state.</summary>
    private async Task<LocalSolve> EaseAsync(LocalSolve solve)
    {
        var current = solve.Memory.Current!;
        var eased = await easing.EaseAsync(solve.Iterate.Point(), solve.Iterate.WorkingSet, current);
        if (ReferenceEquals(eased.States, current))
            return solve;

        // To reach a real outage is progress, though the violation may not show it.
        if (eased.ReachedRealOutage)
            solve = solve.WithSlowSteps(0);

        solve = solve with { Problem = solve.Problem with { Waived = [.. solve.Problem.Waived, .. eased.Hopeless] } };
        return At(solve.With(eased.WorkingSet), eased.States);
    }

    /// <summary>It may be only an outage's own actions that have gone too far, and others will do.</summary>
    private async Task<(LocalSolve, Sweep)> RescueAsync(LocalSolve solve, Sweep sweep)
    {
        int[] collapsed = [.. sweep.Outages.Where(Retreat.IsCollapse).Select(report => report.State.Outage)];
        var paid = Penalty.Of(problem, sweep.Outages);
        if (await solver.Recourse.RescueAsync(solve.Iterate.Point(), collapsed, paid, evaluator) is not { } playbook)
            return (solve, sweep);

        var corrected = solve.Iterate with { Playbook = playbook };
        var again = await easing.SweepAgainAsync(corrected.Point(), corrected.WorkingSet);
        return Retreat.HasCollapsed(again) ? (solve, sweep) : (solve with { Iterate = corrected }, again);
    }
}
