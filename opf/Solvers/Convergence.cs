using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Policies;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers;

/// <summary>Decides, after a step, whether the solve has converged or stalled, and when the penalty rises.</summary>
/// <param name="problem">The problem.</param>
/// <param name="acceptance">Has the first word.</param>
/// <param name="step">The step.</param>
/// <param name="tolerance">See <see cref="LocalSolver.StepAsync"/>.</param>
internal sealed class Convergence(OpfProblem problem, StepAcceptance acceptance, StepResult step, double tolerance)
{
    private readonly Sweep after = step.After;
    private readonly ProgramResult program = step.Program;
    private LocalSolve solve = step.Solve;

    private bool MustEnd => solve.Iterations >= acceptance.MostSteps;

    public static SolverStatus Ended(bool hasConverged) =>
        hasConverged ? SolverStatus.Converged : SolverStatus.OutOfSteps;

    public LocalSolve Judge()
    {
        // Many outages that cannot be secured may outweigh an intact limit, and are then the ones to give way.
        bool isForOutages = program.IsOptimal && program.ModelledExcess > GrossModelledExcess;
        if ((program.BreaksIntactState && !isForOutages) || !after.Intact.Converged)
            return JudgeBrokenIntactState();
        if (acceptance.Conclude(problem, step, tolerance) is { } concluded)
            return concluded;

        solve = acceptance.Damped(problem, step);
        var judged = (IsFeasible(), OutageModel.IsNeeded(problem, solve.Iterate)) switch
        {
            (true, false) => solve.With(Ended(hasConverged: program.IsOptimal)),
            (true, true) => JudgeFeasible(),
            (false, true) => JudgeBrokenOutages(),
            // A cold start knows nothing of disjunctive limits, and the next step does.
            _ => solve.Iterations == 1 ? solve : JudgeBrokenIntactState(),
        };
        bool isForecast = step.IsWhole && program.IsOptimal && program.ModelledExcess == 0;
        return judged with { Forecast = isForecast ? solve.Problem.Goal.Value(problem, after) : null };
    }

    /// <summary>A solve that is only a stage on the way leaves the last errors of its model to the next one.</summary>
    private bool IsFeasible()
    {
        bool isStage = tolerance > RoughestFinalTolerance && program.ModelledExcess < Feasibility.SearchTolerance;
        double allowed = isStage ? ViolationOfStage : 0;
        return after.Intact.Violation() == 0
            && Array.TrueForAll(after.Outages, report => report.Violation() <= allowed && !report.State.IsEased);
    }

    private LocalSolve JudgeFeasible()
    {
        bool hasConverged = step.Gain(problem) < GainPerTolerance * tolerance;
        return solve.WithSlowSteps(0).With(hasConverged || MustEnd ? Ended(hasConverged) : SolverStatus.Running);
    }

    /// <summary>
    /// Tries once more, in elastic mode and at a higher penalty, so that the point to report is a power flow. If the
    /// interior-point method itself has failed, that try starts cold.
    /// </summary>
    private LocalSolve JudgeBrokenIntactState()
    {
        if (solve.Memory.IsElastic)
            return solve.With(SolverStatus.Stalled);

        var memory = solve.Memory with { IsElastic = true, Duals = null, Penalty = RaisedPenalty() };
        var iterate = solve.Iterate with { IsCold = !program.IsOptimal, Memory = memory };
        return solve with { Iterate = iterate, Status = SolverStatus.Restoring };
    }

    private LocalSolve JudgeBrokenOutages()
    {
        double excess = program.ModelledExcess;
        bool isSlow = step.Before is not null
            && excess > Feasibility.SearchTolerance
            && excess > SlowViolationShare * Violation(step.Before);
        int slowSteps = isSlow ? solve.Memory.SlowSteps + 1 : 0;
        if (slowSteps < SlowStepsOfStall && !MustEnd)
            return solve.WithSlowSteps(slowSteps);

        // One slow step stays on the count, so a penalty that does not help is soon raised again.
        var raised = solve.With(solve.Memory with { Penalty = RaisedPenalty(), SlowSteps = 1 });
        if (solve.Memory.Penalty < LastPenalty && excess < GrossModelledExcess && !MustEnd)
            return raised.With(SolverStatus.Restoring);

        return solve with { Status = SolverStatus.Stalled, Obstacles = OutageEasing.FindObstacles(after) };
    }

    private double RaisedPenalty() => Math.Min(PenaltyGrowth * solve.Memory.Penalty, LastPenalty);

    /// <summary>The sum by which the rows of a trimmed sweep are broken, in p.u. of power or its like.</summary>
    private double Violation(Sweep trimmed) => trimmed.Outages
        .SelectMany(report => report.Findings!.Where(found => !report.IsPriced(found)))
        .Sum(found => problem.ScaleOf(found.Quantity) * Math.Max(0, found.Excess));
}
