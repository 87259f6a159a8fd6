using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Policies;

/// <summary>
/// Where a descent under priced limits stands. It begins with concave corners rounded, less with each step. It then
/// takes secants across them, which shorten whenever a step fails, and so it ends on exact slopes.
/// </summary>
internal sealed record DescentState
{
    /// <inheritdoc cref="Evaluation.Derivatives.CornerRules" path="/param[@name='Rounding']"/>
    public double Rounding { get; init; }

    /// <inheritdoc cref="Evaluation.Derivatives.CornerRules" path="/param[@name='Secant']"/>
    public double Secant { get; init; } = FirstSecant;

    /// <summary>The share of the goal that its steps have lately been promised.</summary>
    public double Promise { get; init; }

    /// <summary>The steps that it has taken since it was to end.</summary>
    public int ClosingSteps { get; init; }

    /// <summary>The share of the goal that is not worth another step.</summary>
    public static double LeastPromise(OpfProblem problem) =>
        Math.Clamp(PromisePerOperation * LocalSolver.StepCost(problem), FinestPromise, RoughestPromise);

    public CornerRules CornerRules(double goalScale, OpfProblem problem) =>
        new(Secant, Rounding, LeastWorth: WorthPerPromise * LeastPromise(problem) * goalScale);

    public DescentState After(double promised, bool hasPassed) => this with
    {
        Promise = Math.Min(Math.Max(promised, PromiseDecay * Promise), LargestKeptPromise),
        Secant = hasPassed ? Secant : SecantDecay * Secant,
    };
}
