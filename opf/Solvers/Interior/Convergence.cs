using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>Decides, after a step, whether the solve has converged or stalled, and when the penalty rises.</summary>
/// <param name="problem">The problem.</param>
/// <param name="step">The step.</param>
/// <param name="tolerance">See <see cref="ILocalSolver.StepAsync"/>.</param>
/// <param name="iterations">The steps so far, with this one.</param>
internal sealed class Convergence(OpfProblem problem, StepResult step, double tolerance, int iterations)
{
    /// <summary>A goal is scaled so multipliers are about 1, and an exact penalty must stay well above them.</summary>
    public const double FirstPenalty = 100;

    /// <summary>A stalled solve gets two more tries, each with limits worth ten times as much.</summary>
    private const double PenaltyGrowth = 10, LastPenalty = 10_000;

    /// <summary>
    /// But not where its model stays broken by this many p.u. That takes more than a dearer dispatch.
    /// </summary>
    private const double GrossExcess = 0.05;

    /// <summary>
    /// A solve usually takes a dozen steps. One that takes more may be creeping along corners, such as that of a unit
    /// at its limit after an outage. So it is damped more after each step that gains little, and later after any.
    /// </summary>
    private const int UsualSteps = 12, ManySteps = 25, MostSteps = 60;
    private const double LittleGain = 1e-6, LateDamping = 4;

    /// <summary>A step is slow if even its model keeps this share of the violation. Two in a row are a stall.</summary>
    private const double SlowShare = 0.5;
    private const int SlowStepsOfStall = 2;

    /// <summary>Each step gains several times less than the last, so after this many tolerances one is left.</summary>
    private const double GainPerTolerance = 5;

    /// <summary>A tolerance is a share of the goal's value, or of this where that is near 0.</summary>
    private const double SmallestGoalScale = 0.01;

    /// <summary>A descent under priced limits begins no new pair of rounds after this many steps.</summary>
    private const int MostDescentSteps = 50;

    /// <summary>A solve to a rougher tolerance than this is a stage on the way, which one exact round serves.</summary>
    private const double FinalTolerance = 1e-7;

    private readonly Sweep after = step.After;
    private InteriorState state = step.State;

    private bool MustEnd => iterations >= MostSteps + (problem.HasPrices ? MostDescentSteps : 0);

    public LocalSolve Judge()
    {
        // Many outages that cannot be secured may outweigh an intact limit, and are then the ones to give way.
        bool isForOutages = step.Program.IsOptimal && step.Program.ModelledExcess > GrossExcess;
        if ((step.Program.BreaksIntactState && !isForOutages) || !after.Intact.Converged)
            return JudgeBrokenIntactState();

        bool isDescending = problem.HasPrices && step.Before is not null && !after.Outages.Any(IsUnsolved);
        if (isDescending && after.Intact.Violation() == 0)
            return JudgeDescent(step.Descent);
        if (isDescending && !MustEnd)
            return state.Report(SolverStatus.Running, iterations);

        bool isLate = iterations >= (Gain() < LittleGain ? UsualSteps : ManySteps);
        if (state.Memory.Damping is { } damping && isLate && !problem.HasPrices)
            state = state.WithDamping(damping.Times(LateDamping));

        bool isModelled = InteriorStep.NeedsModel(problem, state.Iterate);
        var solve = (IsFeasible(), isModelled) switch
        {
            (true, false) => state.Report(Ended(hasConverged: step.Program.IsOptimal), iterations),
            (true, true) => JudgeFeasible(),
            (false, true) => JudgeBrokenOutages(),

            // A cold start knows nothing of disjunctive limits, and the next step does.
            _ => iterations == 1 ? state.Report(SolverStatus.Running, iterations) : JudgeBrokenIntactState(),
        };
        bool isForecast = step.IsWhole && step.Program.IsOptimal && step.Program.ModelledExcess == 0;
        return solve with { Forecast = isForecast ? GoalValue(after) : null };
    }

    private static SolverStatus Ended(bool hasConverged) =>
        hasConverged ? SolverStatus.Converged : SolverStatus.OutOfSteps;

    /// <summary>
    /// Whether an outage has no state, or breaks a limit that is neither priced nor the solver's own aid.
    /// </summary>
    private bool IsUnsolved(StateReport report) =>
        !report.Converged || report.State.IsEased || report.Findings.Any(found => BreaksHardLimit(report, found));

    private bool BreaksHardLimit(StateReport report, Finding found) =>
        found is { Quantity.Role: QuantityRole.Limit, Excess: > Feasibility.SearchTolerance }
        && !report.IsPriced(found)
        && problem.OutageLimits.FamilyOf(found.Quantity) is not RegulatorGuards;

    private double GoalValue(Sweep sweep) => state.Problem.Goal.Value(Penalty.WithObjectives(problem, sweep));

    private bool IsFeasible() => after.Intact.Violation() == 0
        && Array.TrueForAll(after.Outages, report => report.Violation() == 0 && !report.State.IsEased);

    /// <summary>
    /// The size of the step's change of the goal, as a share of it. Infinite where that says nothing.
    /// </summary>
    private double Gain()
    {
        if (!step.IsWhole || step.Before is null)
            return double.PositiveInfinity;
        double value = GoalValue(after);
        double change = GoalValue(step.Before) - value;
        return Math.Abs(change) / Math.Max(Math.Abs(value), SmallestGoalScale);
    }

    /// <summary>
    /// A step that faced no test, as after a collapse, only counts towards the length of its round. Crumbs are cleared
    /// by ever shorter steps, which are ever more exact.
    /// </summary>
    private LocalSolve JudgeDescent(Descent? descent)
    {
        double scale = Math.Max(Math.Abs(GoalValue(after)), SmallestGoalScale);
        double share = Math.Abs(descent?.Promised ?? double.PositiveInfinity) / scale;
        var round = state.Memory.Round.After(share, gained: step.IsWhole ? Gain() : 0);
        var memory = state.Memory with { Round = round, SlowSteps = 0 };
        var status = SolverStatus.Running;
        if (round.IsOver(GainPerTolerance * tolerance))
        {
            bool isEnough = round.HasGainedLittle || iterations >= MostDescentSteps || tolerance > FinalTolerance;
            if (!round.IsExact || !isEnough)
                memory = memory with { Round = round.Next(), Damping = null, Cuts = [] };
            else if (descent is { LeavesCrumbs: true } && round.MayGoOn && tolerance <= FinalTolerance)
                memory = memory with { Damping = memory.Damping!.Times(LateDamping) };
            else
                status = Ended(hasConverged: round.HasGainedLittle);
        }

        double? forecast = descent is not null && round.IsExact ? step.Program.Value : null;
        return state.WithMemory(memory).Report(status, iterations) with { Forecast = forecast };
    }

    private LocalSolve JudgeFeasible()
    {
        bool hasConverged = Gain() < GainPerTolerance * tolerance;
        var status = hasConverged || MustEnd ? Ended(hasConverged) : SolverStatus.Running;
        return state.WithSlowSteps(0).Report(status, iterations);
    }

    /// <summary>
    /// Tries once more, at a higher penalty and with the limits let go before the balances, so that the point to report
    /// is a power flow. If the method itself has failed, that try starts cold.
    /// </summary>
    private LocalSolve JudgeBrokenIntactState()
    {
        if (state.Memory.LetsLimitsGive)
            return state.Report(SolverStatus.Stalled, iterations);
        var memory = state.Memory with { LetsLimitsGive = true, Duals = null, Penalty = RaisedPenalty() };
        var iterate = state.Iterate with { IsCold = !step.Program.IsOptimal };
        return new InteriorState(state.Problem, iterate, memory).Report(SolverStatus.Restoring, iterations);
    }

    private LocalSolve JudgeBrokenOutages()
    {
        double excess = step.Program.ModelledExcess;
        bool isSlow = step.Before is not null
            && excess > Feasibility.SearchTolerance
            && excess > SlowShare * Violation(step.Before);
        int slowSteps = isSlow ? state.Memory.SlowSteps + 1 : 0;
        if (slowSteps < SlowStepsOfStall && !MustEnd)
            return state.WithSlowSteps(slowSteps).Report(SolverStatus.Running, iterations);

        // One slow step stays on the count, so a penalty that does not help is soon raised again.
        var raised = state.WithMemory(state.Memory with { Penalty = RaisedPenalty(), SlowSteps = 1 });
        if (state.Memory.Penalty < LastPenalty && excess < GrossExcess && !MustEnd)
            return raised.Report(SolverStatus.Restoring, iterations);
        return state.Report(SolverStatus.Stalled, iterations) with { Obstacles = OutageEasing.FindObstacles(after) };
    }

    private double RaisedPenalty() => Math.Min(PenaltyGrowth * state.Memory.Penalty, LastPenalty);

    /// <summary>The sum by which the rows of a trimmed sweep are broken, in p.u. of power or its like.</summary>
    private double Violation(Sweep trimmed) => trimmed.Outages
        .SelectMany(report => report.Findings!.Where(found => !report.IsPriced(found)))
        .Sum(found => OutageRows.Scale(problem, found.Quantity) * Math.Max(0, found.Excess));
}
