using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// What a program adds to the goal around its start x₀: r·(x − x₀) + Σ ρ·(x − x₀)²/2. Here r is the remainder of the
/// modelled rows, which makes the Lagrangian's gradient at x₀ exact. So a start that is its own program's optimum meets
/// the real optimality conditions, as in modifier adaptation (Marchetti, Chachuat and Bonvin, 2009). The ρ damp the
/// controls, and hold each electrical island's angles, which nothing else does.
/// </summary>
internal sealed class ProximalTerm
{
    private readonly double[] centre;
    private readonly double[] remainder;
    private readonly double[] weights;

    public ProximalTerm(
        OpfProblem problem, double[] centre, double[] remainder, Damping? damping, ActionVariables actions)
    {
        this.centre = centre;
        this.remainder = [.. remainder, .. new double[centre.Length - remainder.Length]];
        weights = new double[centre.Length];
        foreach (int slack in problem.Model.Roles.Slacks)
            weights[FullSpace.Angle(problem.Model.Units[slack].Node)] = WeightOfReferenceAngle;
        if (damping is null)
            return;

        foreach (var (j, control) in problem.Controls.Searched.Index())
            weights[problem.Space.OfControl[j]] = damping.OfControls[j] * control.PowerMoved * control.PowerMoved;
        foreach (var (k, variable) in problem.SaturatingOutputs.Index())
            weights[variable] =
                damping.OfControls[problem.Controls.Searched.Length + k] * ReactiveMoveShare * ReactiveMoveShare;
        foreach (var (k, weight) in actions.Weights(damping).Index())
            weights[actions.First + k] = weight;
    }

    /// <summary>The largest ρ·(x − x₀), which is what the real Lagrangian's gradient keeps at an optimum x.</summary>
    public double LargestSlope(double[] x) => weights.Select((weight, j) => weight * Math.Abs(x[j] - centre[j])).Max();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Value(double[] x)
    {
        double sum = 0;
        for (int j = 0; j < centre.Length; j++)
        {
            double change = x[j] - centre[j];
            sum += change * (remainder[j] + weights[j] * change / 2);
        }
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Differentiate(double[] x, double[] gradient, double[] curvature)
    {
        for (int j = 0; j < centre.Length; j++)
        {
            gradient[j] += remainder[j] + weights[j] * (x[j] - centre[j]);
            curvature[j] += weights[j];
        }
    }
}
