using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Outages;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// When the outages outside the working set are swept, and which of them join it. Here all are swept after every few
/// steps, and always before a solve may count as converged. One joins as soon as it is worth a row, which spares the
/// steps that it would take to break it.
/// </summary>
/// <param name="acceptance">That of the solver.</param>
/// <param name="recourse">Likewise.</param>
internal class Screener(StepAcceptance acceptance, Recourse recourse)
{
    protected StepAcceptance Acceptance => acceptance;
    protected Recourse Recourse => recourse;

    /// <summary>Work for other threads while a step's program is solved. It gives the step's suspects.</summary>
    public virtual Task<int[]> FindSuspectsAsync(LocalSolve from, ProblemEvaluator evaluator) =>
        Task.FromResult<int[]>([]);

    /// <summary>After a step that has a power flow.</summary>
    public virtual Task<LocalSolve> ScreenAsync(LocalSolve solve, ProblemEvaluator evaluator)
    {
        bool isDue = solve.HasArrived || (solve.Status == SolverStatus.Running && IsDueAfter(solve.Iterations));
        return isDue ? ScreenAllAsync(solve, evaluator) : Task.FromResult(solve);
    }

    protected static int[] EveryOutage(OpfProblem problem) => [.. Enumerable.Range(0, problem.Outages.Length)];

    protected static SweepWork SweepOf(LocalSolve solve, IEnumerable<int> outages, double? mismatch) =>
        new(solve.Iterate.Point(), StateId.After(outages), ModelledReach)
        {
            OmitsDuplicates = true,
            RoughMismatch = mismatch,
        };

    protected virtual bool IsDueAfter(int steps) => steps % StepsBetweenSweeps == 0;

    protected virtual Task<LocalSolve> ScreenAllAsync(LocalSolve solve, ProblemEvaluator evaluator) =>
        ScreenAsync(solve, EveryOutage(evaluator.Problem), mismatch: null, evaluator);

    /// <summary>A rise of the penalty that is not worth further steps and another sweep.</summary>
    protected virtual double Trifle(LocalSolve solve, OpfProblem problem) => 0;

    /// <summary>Whether an outage stays in the working set, given its trimmed state.</summary>
    protected virtual bool Stays(StateReport member) => true;

    /// <param name="solve">The solve.</param>
    /// <param name="outages">Those to look at. Members of the working set are passed over.</param>
    /// <param name="mismatch">See <see cref="SweepWork.RoughMismatch"/>.</param>
    /// <param name="evaluator">Where the work is done.</param>
    protected async Task<LocalSolve> ScreenAsync(
        LocalSolve solve, int[] outages, double? mismatch, ProblemEvaluator evaluator)
    {
        if (acceptance.ChargesSurvivors && solve.Problem.Waived.Length < evaluator.Problem.Outages.Length)
            solve = await WithoutSurvivorsWaivedAsync(solve, [.. solve.Problem.Waived.Intersect(outages)], evaluator);
        int[] others = [.. outages.Except([.. solve.Iterate.WorkingSet.Outages(), .. solve.Problem.Waived])];
        if (others.Length == 0)
            return solve;

        var screening = await recourse.ScreenAsync(solve, SweepOf(solve, others, mismatch), evaluator);
        var withMargins = solve.Iterate.WorkingSet.With(screening.Margins);
        solve = solve with
        {
            Iterate = solve.Iterate with { Playbook = screening.Playbook, WorkingSet = withMargins },
            Status = screening.Margins.Length > 0 ? SolverStatus.Running : solve.Status,
        };
        return screening.States.Length == 0 ? solve : Admit(solve, screening, evaluator.Problem);
    }

    /// <summary>
    /// An outage that has a state again pays for what it passes, whether or not the solver has a row for it.
    /// </summary>
    private static async Task<LocalSolve> WithoutSurvivorsWaivedAsync(
        LocalSolve solve, int[] waived, ProblemEvaluator evaluator)
    {
        if (waived.Length == 0)
            return solve;
        var sweep = await evaluator.SweepAsync(solve.Iterate.Point(), StateId.After(waived), reach: 0);
        var survived = sweep.Outages.Where(report => report.Violation() == 0).Select(report => report.State.Outage);
        return solve with { Problem = solve.Problem with { Waived = [.. solve.Problem.Waived.Except(survived)] } };
    }

    private LocalSolve Admit(LocalSolve solve, Screening screening, OpfProblem problem)
    {
        var current = solve.Memory.Current!;
        var every = current with { Outages = [.. current.Outages, .. screening.States] };
        double paidMore = Penalty.Of(problem, every.Outages).Total - Penalty.Of(problem, current.Outages).Total;
        bool isSecure = Array.TrueForAll(screening.States, report => report.Violation() == 0)
            && paidMore <= Trifle(solve, problem);
        if (isSecure && solve.HasArrived)
            return solve;

        var trimmed = RowChoice.Trim(problem, every, solve.Iterate, recourse);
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
    }
}
