using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Under priced limits each step must pass a <see cref="DescentTest"/>, and the solve goes on for as long as its
/// steps promise enough.
/// </summary>
internal class PricedDescent : StepAcceptance
{
    public override int MostSteps => MostStepsUnderPrices;
    public override double FirstCornerWidth => FirstRounding;
    public override bool ChargesSurvivors => true;

    /// <summary>How many of the rows that err in one step get a cut.</summary>
    public int MostCuts { get; init; } = int.MaxValue;

    public override bool MayTry(ProgramResult program) => program.IsOptimal;

    public override double LeastBarrier(OpfProblem problem, LocalSolve solve) => Math.Max(
        LeastBarrierUnderPrices,
        BarrierPerPromise * DescentState.LeastPromise(problem) * solve.GoalScale() / problem.Model.Size);

    public override async Task<(LocalSolve Next, Descent? Descent)> JudgeAsync(
        TrialStep trial, double tolerance, Func<TrialStep, Task<TrialStep?>> correct, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        if (!MustDescend(problem, trial))
            return await base.JudgeAsync(trial, tolerance, correct, evaluator);

        var test = new DescentTest(trial, MostCuts, evaluator);
        double promised = test.Promised, scale = trial.From.GoalScale();
        double least = Math.Max(DescentState.LeastPromise(problem), GainPerTolerance * tolerance);
        var state = trial.From.Memory.Descent.After(Math.Abs(promised) / scale, test.IsPassed);
        bool isSettled = state.Promise < least;
        bool isEnding = state.Rounding == 0 && (isSettled || trial.From.Iterations >= AffordableSteps(problem));

        // So near the end, a step that fails the test has lost next to nothing.
        bool isTaken = test.IsPassed || (isEnding && test.Goal - test.Gap - trial.Program.Value < least * scale);
        bool isStage = tolerance > RoughestFinalTolerance;
        if (isEnding && isTaken && !isStage)
            test = await CorrectedAsync(test, least * scale, correct, evaluator);

        var next = isTaken ? test.Taken() : await test.RefusedAsync();
        bool isClean = isTaken && test.IsClean(least * scale);
        bool hasClosed = state.ClosingSteps >= AffordableClosingSteps(problem, trial.Program);
        bool isLast = isEnding && (isStage || isClean || hasClosed);
        if (isEnding && !isLast)
        {
            state = state with { ClosingSteps = state.ClosingSteps + 1 };
            next = next.With(next.Memory.Damping!.Times(LateDamping));
        }

        // The barrier alone keeps a program's optimum above its start until it is lowered.
        double barrier = next.Memory.Barrier!.Value * (promised < 0 ? SteepestBarrierFall : 1);
        next = next.With(next.Memory with { Descent = state, Barrier = barrier });
        bool? hasConverged = isLast ? state.Promise < NearlySettled * least : null;
        return (next, new Descent(isTaken, promised, test.Trial.After) { HasConverged = hasConverged });
    }

    /// <summary>A step that faced no test, as after a collapse, says nothing of what is left to gain.</summary>
    public override LocalSolve? Conclude(OpfProblem problem, StepResult step, double tolerance)
    {
        if (step.Before is null || step.After.Outages.Any(report => IsUnsolved(problem, report)))
            return null;
        var solve = step.Solve;
        if (step.After.Intact.Violation() > 0)
            return solve.Iterations < MostSteps ? solve : null;

        solve = solve.WithSlowSteps(0);
        if (solve.Memory.Descent.Rounding > 0)
            return Narrowed(problem, solve);
        bool isOverdue = solve.Iterations > AffordableSteps(problem) + 2 * MostClosingSteps;
        bool? hasConverged = step.Descent?.HasConverged ?? (isOverdue ? false : null);
        return solve with
        {
            Status = hasConverged is bool converged ? Convergence.Ended(converged) : SolverStatus.Running,
            Forecast = step.Descent is null ? null : step.Program.Value,
        };
    }

    public override LocalSolve Damped(OpfProblem problem, StepResult step) => step.Solve;

    /// <summary>Corrects a last step until it is clean, or that would cost more than a trifle.</summary>
    private async Task<DescentTest> CorrectedAsync(
        DescentTest test, double trifle, Func<TrialStep, Task<TrialStep?>> correct, ProblemEvaluator evaluator)
    {
        for (int k = 0; k < MostCorrections && !test.IsClean(trifle); k++)
        {
            if (await correct(test.Trial) is not { } corrected)
                break;
            var again = new DescentTest(corrected, MostCuts, evaluator);
            if (again.Goal > test.Goal + trifle)
                break;
            test = again;
        }
        return test;
    }

    /// <summary>
    /// While an outage is eased or an intact limit is broken, a step has more to do than to gain. To take up a margin
    /// costs a little too.
    /// </summary>
    private static bool MustDescend(OpfProblem problem, TrialStep trial) =>
        !trial.Program.BreaksIntactState
        && trial.Before.Intact.Violation() == 0
        && !trial.Before.Outages.Any(report => report.State.IsEased)
        && !trial.From.Iterate.WorkingSet.Margins.Any(margin =>
            !margin.IsKept(problem, trial.Before) && margin.IsKept(problem, trial.After));

    /// <summary>Whether an outage has no state, or breaks a limit that is neither priced nor a guard.</summary>
    private static bool IsUnsolved(OpfProblem problem, StateReport report) =>
        !report.Converged || report.State.IsEased || report.Findings.Any(found =>
            found is { Quantity.Role: QuantityRole.Limit, Excess: > Feasibility.SearchTolerance }
            && !report.IsPriced(found)
            && problem.OutageLimits.FamilyOf(found.Quantity) is not RegulatorGuards);

    private static double AffordableSteps(OpfProblem problem) =>
        Math.Clamp(DescentOperations / LocalSolver.StepCost(problem), FewestDescentSteps, MostDescentSteps);

    /// <summary>Where some limit has to pay anyway, residual violations decide no verdict.</summary>
    private static int AffordableClosingSteps(OpfProblem problem, ProgramResult program) =>
        program.Paid.Values.Any(excess => excess > LastingExcess)
            ? (int)Math.Min(ClosingOperations / LocalSolver.StepCost(problem), MostClosingSteps)
            : MostClosingSteps;

    /// <summary>Cuts of rounded slopes are of no use to the next step, nor their damping to an exact one.</summary>
    private static LocalSolve Narrowed(OpfProblem problem, LocalSolve solve)
    {
        double rounding = RoundingDecay * solve.Memory.Descent.Rounding;
        double promise = solve.Memory.Descent.Promise;
        bool hasSettled = promise > 0 && promise < NearlySettled * DescentState.LeastPromise(problem);
        bool isLast = rounding < LeastRounding || hasSettled;
        return solve.With(solve.Memory with
        {
            Descent = solve.Memory.Descent with { Rounding = isLast ? 0 : rounding },
            Cuts = [],
            Damping = isLast ? solve.Memory.Damping!.Restarted() : solve.Memory.Damping,
        });
    }
}
