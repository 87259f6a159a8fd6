using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers.Programs;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Which steps are taken, and when there have been enough. Under hard limits, as here, every step is taken: what it
/// breaks, the next one mends.
/// </summary>
internal class StepAcceptance
{
    public virtual int MostSteps => MostStepsOfSolve;

    /// <summary>
    /// How widely a first solve rounds concave corners. Without a descent it would stay on the rounding.
    /// </summary>
    public virtual double FirstCornerWidth => 0;

    /// <summary>Whether a waived outage counts in the goal again once it has a state.</summary>
    public virtual bool ChargesSurvivors => false;

    /// <summary>The least μ that a program with modelled rows is worth.</summary>
    public virtual double LeastBarrier(OpfProblem problem, LocalSolve solve) => 0;

    /// <summary>Whether to solve the real states where a program has ended, at its optimum or not.</summary>
    public virtual bool MayTry(ProgramResult program) => true;

    /// <summary>The solve to go on with, and how the step has fared if it faced a test.</summary>
    /// <param name="trial">The step.</param>
    /// <param name="tolerance">See <see cref="LocalSolver.StepAsync"/>.</param>
    /// <param name="correct">Gives a step's second-order correction, if it has one.</param>
    /// <param name="evaluator">Where further work is done.</param>
    public virtual Task<(LocalSolve Next, Descent? Descent)> JudgeAsync(
        TrialStep trial, double tolerance, Func<TrialStep, Task<TrialStep?>> correct, ProblemEvaluator evaluator)
    {
        var next = trial.To.With(trial.From.Memory.Damping!.After(trial.Program.Move));
        return Task.FromResult<(LocalSolve, Descent?)>((next, null));
    }

    /// <summary>The solve with its status. Null leaves that to <see cref="Convergence"/>.</summary>
    public virtual LocalSolve? Conclude(OpfProblem problem, StepResult step, double tolerance) => null;

    /// <summary>A solve that is taking long is damped more after each step that gains little, and later any.</summary>
    public virtual LocalSolve Damped(OpfProblem problem, StepResult step)
    {
        var solve = step.Solve;
        bool isLate = solve.Iterations >= (step.Gain(problem) < LittleGain ? UsualSteps : ManySteps);
        return isLate && solve.Memory.Damping is { } damping ? solve.With(damping.Times(LateDamping)) : solve;
    }
}
