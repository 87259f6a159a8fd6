using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;

namespace OpfCluster.Tests.Support;

/// <summary>Drives the local solver without a search around it.</summary>
internal static class LocalSolves
{
    public static ProblemEvaluator EvaluatorOf(OpfProblem problem) => new(problem, 0, LocalEvaluator.For(problem));

    /// <summary>By default from the case's own setting, and with every outage in the working set.</summary>
    public static LocalSolve Start(OpfProblem problem, Iterate start = null)
    {
        start ??= new Iterate(problem.Controls.CaseSetting(), problem.Model.CaseVoltages());
        var everyOutage = WorkingSet.Empty.With(Enumerable.Range(0, problem.Outages.Length));
        var subproblem = new Subproblem(Goal.Least(problem, 0), new bool[problem.Controls.Dimension], []);
        return LocalSolver.Start(subproblem, start with { WorkingSet = everyOutage });
    }

    public static Task<LocalSolve> StepAsync(OpfProblem problem, LocalSolve solve, double tolerance = 1e-8) =>
        Planning.SolverFor(problem).StepAsync(solve, tolerance, EvaluatorOf(problem));

    public static async Task<LocalSolve> FinishAsync(OpfProblem problem, LocalSolve solve, double tolerance = 1e-8)
    {
        var (solver, evaluator) = (Planning.SolverFor(problem), EvaluatorOf(problem));
        while (solve.Status is SolverStatus.Running or SolverStatus.Restoring)
            solve = await solver.StepAsync(solve, tolerance, evaluator);
        return solve;
    }
}
