using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// For a study in which a sweep of all outages costs more than many steps. Sweeps come ever more rarely, as steps grow
/// shorter and bring up fewer new outages. They are rough, unless they are to show that every limit holds.
/// </summary>
internal class SparingScreener(StepAcceptance acceptance, Recourse recourse) : Screener(acceptance, recourse)
{
    protected override bool IsDueAfter(int steps) => steps > 1 && int.IsPow2(steps);

    protected override async Task<LocalSolve> ScreenAllAsync(LocalSolve solve, ProblemEvaluator evaluator)
    {
        // The first sweep nearly always finds outages that are far from secure.
        var problem = evaluator.Problem;
        if (!ClaimsSecurity(solve, problem) || solve.Iterate.WorkingSet.States.Length == 0)
            solve = await ScreenAsync(solve, EveryOutage(problem), ScreeningMismatch, evaluator);
        return ClaimsSecurity(solve, problem) ? await base.ScreenAllAsync(solve, evaluator) : solve;
    }

    /// <summary>Only where limits pay anyway.</summary>
    protected override double Trifle(LocalSolve solve, OpfProblem problem) => Pays(solve, problem)
        ? DescentState.LeastPromise(problem) * solve.GoalScale() / solve.Problem.Goal.Weights[0]
        : 0;

    private static bool Pays(LocalSolve solve, OpfProblem problem) =>
        Penalty.Of(problem, solve.Memory.Current!.Outages).Total > 0;

    private static bool ClaimsSecurity(LocalSolve solve, OpfProblem problem) =>
        solve.HasArrived && !Pays(solve, problem);
}
