using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Interior;

/// <summary>
/// An interior-point method in the full space, where matrices are as sparse as the network and no power flow is needed
/// to start. Without outages one step is the whole solve. With them, each step models them anew where the last one
/// ended.
/// </summary>
internal sealed class InteriorSolver : ILocalSolver
{
    /// <summary>The operations for each bus of one program, and of one outage's power flow.</summary>
    private const double ProgramCost = 30_000, PowerFlowCost = 50;

    private static readonly InteriorMemory Blank = new()
    {
        Duals = null,
        Barrier = null,
        Current = null,
        Objectives = null,
        Rows = [],
        Damping = null,
        Penalty = Convergence.FirstPenalty,
        LetsLimitsGive = false,
        SlowSteps = 0,
    };

    /// <summary>One before its program, one after, and four in a retreat.</summary>
    public int MostEvaluationsInStep => 6;

    public double ScreeningReach => OutageEasing.Reach;

    public double StepCost(OpfProblem problem) =>
        problem.Model.Size * (ProgramCost + PowerFlowCost * problem.Outages.Length);

    public LocalSolve Start(Subproblem problem, Iterate start, double cornerWidth = 0)
    {
        var memory = start.Memory as InteriorMemory ?? Blank;
        var restarted = memory with
        {
            Current = null,
            Rows = [],
            Cuts = [],
            Round = memory.Round.Restarted(cornerWidth),
            Damping = cornerWidth > 0 ? null : memory.Damping?.Restarted(),
            Barrier = null,
            LetsLimitsGive = false,
            SlowSteps = 0,
        };
        return new InteriorState(problem, start, restarted).Report(SolverStatus.Running, iterations: 0);
    }

    public async Task<LocalSolve> StepAsync(LocalSolve solve, double tolerance, ProblemEvaluator evaluator)
    {
        var step = await new InteriorStep(evaluator).TakeAsync(Open(solve), tolerance);
        return new Convergence(evaluator.Problem, step, tolerance, solve.Iterations + 1).Judge();
    }

    /// <summary>
    /// An outage joins as soon as it is worth a row, which spares the steps that it would take to break it.
    /// </summary>
    public LocalSolve Admit(LocalSolve solve, Screening screening, OpfProblem problem)
    {
        if (screening.States.Length == 0)
            return solve;

        var state = Open(solve);
        var current = state.Memory.Current!;
        var every = current with { Outages = [.. current.Outages, .. screening.States] };
        bool isSecure = Array.TrueForAll(screening.States, report => report.Violation() == 0)
            && Penalty.Of(problem, every.Outages).Total == Penalty.Of(problem, current.Outages).Total;
        if (isSecure && solve.HasArrived)
            return solve;

        var trimmed = RowChoice.Trim(problem, every, state.Iterate);
        var joining = trimmed.Outages.Skip(current.Outages.Length).Where(report => report.Converged
            ? report.Findings.Length > 0
            : screening.Violated.Contains(report.State.Outage));
        StateReport[] members = [.. trimmed.Outages.Take(current.Outages.Length), .. joining];

        var workingSet = state.Iterate.WorkingSet with { States = Array.ConvertAll(members, member => member.State) };
        state = state.WithWorkingSet(workingSet).WithCurrent(problem, trimmed with { Outages = members });
        int iterations = current.Outages.Length == 0 ? 0 : solve.Iterations;
        return (isSecure ? state : state.WithSlowSteps(0)).Report(SolverStatus.Running, iterations);
    }

    public LocalSolve Waive(LocalSolve solve, int[] outages)
    {
        var (problem, iterate, memory) = Open(solve);

        // The limits that remain no longer need the weight that these outages had driven them to.
        var relieved = iterate with
        {
            WorkingSet = iterate.WorkingSet.Where(member => !outages.Contains(member.Outage)),
            Multipliers = memory.Penalty == Convergence.FirstPenalty ? iterate.Multipliers : Multipliers.None,
            Memory = memory with { Penalty = Convergence.FirstPenalty, Damping = null },
        };
        return Start(problem with { Waived = [.. problem.Waived, .. outages] }, relieved);
    }

    public Task<ILocalModel> ModelAsync(LocalSolve solve, int[] released, ProblemEvaluator evaluator)
    {
        var problem = evaluator.Problem;
        var model = problem.HasPrices && Open(solve).Memory.Duals is { } duals
            ? NearestStepModel.WithSteepSlopes(problem, solve, duals, released)
            : new NearestStepModel(solve.Iterate);
        return Task.FromResult<ILocalModel>(model);
    }

    private static InteriorState Open(LocalSolve solve) =>
        new(solve.Problem, solve.Iterate, solve.Iterate.Memory as InteriorMemory ?? Blank);
}
