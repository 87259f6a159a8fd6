using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// Sequential quadratic programming in the space of the controls: Fletcher's Sℓ₁QP, with a trust region, the exact
/// Hessian and second-order corrections (Nocedal and Wright, Numerical Optimization, 2nd ed., section 18.5). Every
/// iterate is a solved power flow, and need not be feasible. This class decides when a solve has ended, and when the
/// penalty rises.
/// </summary>
/// <param name="starter">Finds a first optimum without outages, where there is no power flow to start from.</param>
internal sealed class SqpSolver(ILocalSolver starter) : ILocalSolver
{
    /// <summary>A goal is scaled so multipliers are about 1, and an exact penalty must stay well above them.</summary>
    private const double FirstPenalty = 100;

    /// <summary>A stalled solve gets two more tries, each with limits worth ten times as much.</summary>
    private const double PenaltyGrowth = 10, LastPenalty = 10_000;

    /// <summary>A cold start may be far off. A quarter of each range is about as far as the model holds.</summary>
    private const double FirstRadius = 0.25;

    /// <summary>A changed subproblem has its optimum nearby, but the last solve ended on a tiny region.</summary>
    private const double RestartRadius = FirstRadius / 4;

    /// <summary>A guard against creeping. A solve usually takes a few dozen steps at most.</summary>
    private const int MostIterations = 200;

    /// <summary>The steps that a raised penalty gets at least, however late it comes.</summary>
    private const int IterationsAfterRaise = 30;

    /// <summary>A step is slow if it predicts a reduction of less than this share of the penalty term.</summary>
    private const double SlowShare = 0.02;

    /// <summary>One slow step may only have had a small trust region. This many in a row are a stall.</summary>
    private const int SlowStepsOfStall = 3;

    /// <summary>A tolerance is a share of the goal's value, or of this where that is near 0.</summary>
    private const double SmallestGoalScale = 0.01;

    /// <summary>The operations for each bus of one control's sensitivity, and of one outage's power flow.</summary>
    private const double SensitivityCost = 30, PowerFlowCost = 50;

    private static readonly SqpMemory Blank = new()
    {
        Current = null,
        Radius = FirstRadius,
        Penalty = FirstPenalty,
        Regularisation = Regularisation.None,
        SlowSteps = 0,
    };

    /// <summary>Up to 20 trial points and their corrections, with room to spare.</summary>
    public int MostEvaluationsInStep => 40;

    public double ScreeningReach => 0;

    public double StepCost(OpfProblem problem)
    {
        double controls = problem.Controls.Dimension;
        double quadraticProgram = controls * controls * controls;
        double perBus = SensitivityCost * controls + PowerFlowCost * problem.Outages.Length;
        return quadraticProgram + problem.Model.Size * perBus;
    }

    public LocalSolve Start(Subproblem problem, Iterate start, double cornerWidth = 0)
    {
        var memory = start.Memory as SqpMemory ?? Blank;
        var restarted = memory with { Current = null, SlowSteps = 0, Radius = Math.Max(memory.Radius, RestartRadius) };
        return Report(new SqpState(problem, start, restarted), SolverStatus.Running, iterations: 0);
    }

    public async Task<LocalSolve> StepAsync(LocalSolve solve, double tolerance, ProblemEvaluator evaluator)
    {
        var state = Open(solve);
        if (solve.Iterate.IsCold)
            return await StartColdAsync(state, tolerance, evaluator);

        var easing = new OutageEasing(evaluator);
        var point = state.Point(evaluator.Problem);
        var current = state.Memory.Current ?? await easing.SweepAsync(point, state.Iterate.WorkingSet);
        if (!current.Intact.Converged)
            return await StartColdAsync(state, tolerance, evaluator);
        state = await EaseOutagesAsync(state, current, evaluator);

        double goalValue = state.Problem.Goal.Value(state.Current.Objectives);
        double negligible = tolerance * Math.Max(Math.Abs(goalValue), SmallestGoalScale);
        var model = await QuadraticModel.BuildAsync(state, released: [], evaluator);
        var step = await new TrustRegionStep(model, negligible, evaluator).TakeAsync();
        return Judge(step, model, negligible, solve.Iterations + 1) with { Forecast = step.Forecast };
    }

    public LocalSolve Admit(LocalSolve solve, Screening screening, OpfProblem problem)
    {
        if (screening.Violated.Length == 0)
            return solve;

        var state = Open(solve);
        state = state.WithWorkingSet(state.Iterate.WorkingSet.With(screening.Violated));
        if (solve.HasArrived)
            return Start(state.Problem, state.ToIterate());
        return Report(state.WithCurrent(null).WithSlowSteps(0), SolverStatus.Running, solve.Iterations);
    }

    public LocalSolve Waive(LocalSolve solve, int[] outages)
    {
        var (problem, iterate, memory) = Open(solve);

        // The limits that remain no longer need the weight that these outages had driven them to.
        var relieved = iterate with
        {
            WorkingSet = iterate.WorkingSet.Where(member => !outages.Contains(member.Outage)),
            Multipliers = iterate.Multipliers with { OfRows = [] },
            Memory = memory with { Penalty = FirstPenalty },
        };
        return Start(problem with { Waived = [.. problem.Waived, .. outages] }, relieved);
    }

    public async Task<ILocalModel> ModelAsync(LocalSolve solve, int[] released, ProblemEvaluator evaluator) =>
        await QuadraticModel.BuildAsync(Open(solve), released, evaluator);

    private static SqpState Open(LocalSolve solve) =>
        new(solve.Problem, solve.Iterate, solve.Iterate.Memory as SqpMemory ?? Blank);

    /// <summary>Eases the outages that need it, and waives those for which that is no help.</summary>
    private static async Task<SqpState> EaseOutagesAsync(SqpState state, Sweep current, ProblemEvaluator evaluator)
    {
        state = state with { Iterate = state.Iterate with { Voltages = current.Voltages } };
        var workingSet = state.Iterate.WorkingSet;
        var eased = await new OutageEasing(evaluator).EaseAsync(state.Point(evaluator.Problem), workingSet, current);

        // To reach a real outage is progress, though the violation may not show it.
        if (eased.ReachedRealOutage)
            state = state.WithSlowSteps(0);
        state = state.WithCurrent(eased.States).WithWorkingSet(eased.WorkingSet);
        return state with { Problem = state.Problem with { Waived = [.. state.Problem.Waived, .. eased.Hopeless] } };
    }

    /// <summary>The starter mostly needs one step. It gets as many as one of this solver's has room for.</summary>
    private async Task<LocalSolve> StartColdAsync(SqpState state, double tolerance, ProblemEvaluator evaluator)
    {
        var guess = new Iterate(state.Iterate.Position, state.Iterate.Voltages) { IsCold = true };
        var solve = starter.Start(state.Problem, guess);
        int mostSteps = MostEvaluationsInStep / starter.MostEvaluationsInStep;
        while (solve.Status is SolverStatus.Running or SolverStatus.Restoring && solve.Iterations < mostSteps)
            solve = await starter.StepAsync(solve, tolerance, evaluator);

        var started = Start(state.Problem, solve.Iterate with { WorkingSet = state.Iterate.WorkingSet });
        return solve.Objectives is null ? started with { Status = SolverStatus.Stalled } : started;
    }

    /// <summary>Decides, after a step, whether the solve has converged or stalled.</summary>
    private static LocalSolve Judge(StepOutcome step, QuadraticModel model, double negligible, int iterations)
    {
        var state = step.State;
        bool hasNoRoom = state.Memory.Radius < TrustRegionStep.SmallestRadius;
        bool mustEnd = iterations >= MostIterations || hasNoRoom;
        if (IsFeasible(state, model.Merit))
        {
            bool converged = hasNoRoom || step.PredictedReduction * model.Understatement < negligible;
            var otherwise = mustEnd ? SolverStatus.OutOfSteps : SolverStatus.Running;
            return Report(state.WithSlowSteps(0), converged ? SolverStatus.Converged : otherwise, iterations);
        }

        double worthwhile = Math.Max(negligible, SlowShare * model.Merit.PenaltyTerm(state.Current));
        int slowSteps = step.PredictedReduction < worthwhile ? state.Memory.SlowSteps + 1 : 0;
        state = state.WithSlowSteps(slowSteps);
        if (slowSteps < SlowStepsOfStall && !mustEnd)
            return Report(state, SolverStatus.Running, iterations);
        if (state.Memory.Penalty < LastPenalty)
            return RaisePenalty(state, iterations);
        var obstacles = OutageEasing.FindObstacles(state.Current);
        return Report(state, SolverStatus.Stalled, iterations) with { Obstacles = obstacles };
    }

    private static bool IsFeasible(SqpState state, MeritFunction merit)
    {
        bool isEased = Array.Exists(state.Iterate.WorkingSet.States, member => member.IsEased);
        return !isEased && !merit.ViolatedRows(state.Current).Exists(row => row.Excess > Feasibility.SearchTolerance);
    }

    private static LocalSolve RaisePenalty(SqpState state, int iterations)
    {
        // One slow step stays on the count, so a penalty that does not help is soon raised again.
        var memory = state.Memory with
        {
            Penalty = PenaltyGrowth * state.Memory.Penalty,
            Radius = Math.Max(state.Memory.Radius, TrustRegionStep.ShortStep),
            SlowSteps = 1,
        };
        int counted = Math.Min(iterations, MostIterations - IterationsAfterRaise);
        return Report(state with { Memory = memory }, SolverStatus.Restoring, counted);
    }

    private static LocalSolve Report(SqpState state, SolverStatus status, int iterations) =>
        new(state.Problem, state.ToIterate())
        {
            Status = status,
            Iterations = iterations,
            Objectives = state.Memory.Current is { Intact.Converged: true } ? state.Current.Objectives : null,
        };
}
