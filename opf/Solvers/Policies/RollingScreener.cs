using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers.Outages;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// For a large study without corrective actions. A program runs on one core, so the others meanwhile rank a slice of
/// the outages at the point that the step sets out from. Only the suspects among those are solved where it ends. All
/// outages are swept at once only where a solve has arrived at an optimum.
/// </summary>
internal sealed class RollingScreener(StepAcceptance acceptance, Recourse recourse)
    : SparingScreener(acceptance, recourse)
{
    public override async Task<int[]> FindSuspectsAsync(LocalSolve from, ProblemEvaluator evaluator)
    {
        // A first step sets out from where all were swept, or from near there.
        var problem = evaluator.Problem;
        if (from.Iterations <= 1 || from.Memory.Current is not { Outages.Length: > 0 } current)
            return [];

        int slices = from.Iterations <= 1 + FewestSlices ? FewestSlices : MostSlices;
        int[] waived = from.Problem.Waived;
        var slice = EveryOutage(problem)
            .Where(outage => (outage + from.Iterations) % slices == 0)
            .Except([.. from.Iterate.WorkingSet.Outages(), .. Acceptance.ChargesSurvivors ? [] : waived]);
        var sweep = await evaluator.SweepAsync(SweepOf(from, slice, ScreeningMismatch));

        var every = current with { Outages = [.. current.Outages, .. sweep.Outages] };
        var ranked = RowChoice.Trim(problem, every, from.Iterate, Recourse).Outages.Skip(current.Outages.Length);
        return [.. ranked.Where(IsSuspect).Select(report => report.State.Outage)];

        bool IsSuspect(StateReport report) =>
            waived.Contains(report.State.Outage) ? report.Converged : report.Findings is not [];
    }

    /// <summary>Nearly every slice has a newcomer, so those do not put off a stall.</summary>
    public override async Task<LocalSolve> ScreenAsync(LocalSolve solve, ProblemEvaluator evaluator)
    {
        if (solve.Status != SolverStatus.Running)
            return await base.ScreenAsync(solve, evaluator);
        var screened = await ScreenAsync(solve, solve.Suspects, mismatch: null, evaluator);
        return screened.WithSlowSteps(solve.Memory.SlowSteps);
    }

    /// <summary>One that another outage now speaks for would only be solved at each step for nothing.</summary>
    protected override bool Stays(StateReport member) => member.Findings is not [];
}
