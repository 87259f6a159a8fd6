using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Under priced limits each step must pass a <see cref="DescentTest"/>, and the solve goes on for as long as its
/// <see cref="DescentRound"/>s gain.
/// </summary>
internal class PricedDescent : StepAcceptance
{
    public override int MostSteps => MostStepsUnderPrices;
    public override double LeastBarrier => LeastBarrierUnderPrices;

    /// <summary>How many of the rows that err in one step get a cut.</summary>
    public virtual int MostCuts => int.MaxValue;

    /// <summary>Whether a step that loses gets a second-order correction before it is given up.</summary>
    protected virtual bool CorrectsSteps => true;

    public override bool MayTry(ProgramResult program) => program.IsOptimal;

    public override async Task<(LocalSolve Next, Descent? Descent)> JudgeAsync(
        TrialStep trial, Func<TrialStep, Task<TrialStep?>> correct, ProblemEvaluator evaluator)
    {
        if (!MustDescend(evaluator.Problem, trial))
            return await base.JudgeAsync(trial, correct, evaluator);

        var test = new DescentTest(this, trial, evaluator);
        if (test.LosesByItsErrors && CorrectsSteps && await correct(trial) is { } corrected)
        {
            var again = new DescentTest(this, corrected, evaluator);
            test = again.Reached < test.Reached ? again : test;
        }

        var (next, descent) = await test.JudgeAsync();
        if (descent.Promised >= 0)
            return (next, descent);

        // The barrier alone keeps a program's optimum above its start until it is lowered.
        double barrier = trial.To.Memory.Barrier!.Value;
        return barrier > LeastBarrier
            ? (next.With(next.Memory with { Barrier = SteepestBarrierFall * barrier }), descent)
            : (next, descent with { Promised = 0 });
    }

    public override LocalSolve? Conclude(OpfProblem problem, StepResult step, double tolerance)
    {
        if (step.Before is null || step.After.Outages.Any(report => IsUnsolved(problem, report)))
            return null;
        if (step.After.Intact.Violation() == 0)
            return AdvanceRound(problem, step, tolerance);
        return step.Solve.Iterations < MostSteps ? step.Solve : null;
    }

    public override LocalSolve Damped(OpfProblem problem, StepResult step) => step.Solve;

    /// <summary>What a row that pays for an excess counts for in the test of a step.</summary>
    public virtual double MeritOf(OpfProblem problem, TrialStep trial, Row row, double paid) =>
        problem.OutageLimits.TariffOf(row.Quantity).Charge(paid);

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

    private static double AffordableSteps(OpfProblem problem, DescentRound round) => round.Gain > LargeGainOfRounds
        ? MostDescentSteps
        : Math.Clamp(DescentOperations / LocalSolver.StepCost(problem), FewestDescentSteps, MostDescentSteps);

    /// <summary>
    /// A step that faced no test, as after a collapse, only counts towards the length of its round. Residual violations
    /// are cleared by ever shorter steps, which are ever more exact.
    /// </summary>
    private static LocalSolve AdvanceRound(OpfProblem problem, StepResult step, double tolerance)
    {
        var (solve, descent) = (step.Solve, step.Descent);
        double promised = Math.Abs(descent?.Promised ?? double.PositiveInfinity) / step.GoalScale(problem);
        var round = solve.Memory.Round.After(promised, gained: step.IsWhole ? step.Gain(problem) : 0);
        var memory = solve.Memory with { Round = round, SlowSteps = 0 };
        var status = SolverStatus.Running;
        if (round.IsOver(GainPerTolerance * tolerance))
        {
            bool isStage = tolerance > RoughestFinalTolerance;
            bool isEnough = round.HasGainedLittle || isStage || solve.Iterations >= AffordableSteps(problem, round);
            if (!round.IsExact || !isEnough)
                memory = memory with { Round = round.Next(), Damping = null, Cuts = [] };
            else if (descent is { LeavesResidualViolations: true } && round.MayGoOn && !isStage)
                memory = memory with { Damping = memory.Damping!.Times(LateDamping) };
            else
                status = Convergence.Ended(hasConverged: round.HasGainedLittle);
        }
        double? forecast = descent is not null && round.IsExact ? step.Program.Value : null;
        return solve.With(memory) with { Status = status, Forecast = forecast };
    }
}
