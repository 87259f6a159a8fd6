using System.Runtime.CompilerServices;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Search.Nonlinear;

/// <summary>
/// Newton's step on the optimality conditions of a <see cref="BarrierProblem"/>: ∇f + prices + Aᵀy − Σ ±z = 0 for each
/// of w, h = 0, and gap·z = μ for each bound. The changes of z, s and e are eliminated, which leaves a
/// <see cref="KktSystem"/> with Σ = z/gap and D = 1/Σs + 1/Σe.
/// </summary>
internal sealed class NewtonStep(BarrierProblem problem)
{
    /// <summary>A dual residual is measured against 1 plus this share of the terms that cancel in it.</summary>
    private const double CancellingShare = 0.01;

    private readonly int n = problem.Variables;
    private readonly int m = problem.Constraints;
    private readonly Triplets jacobian = new();
    private readonly Triplets hessian = new();
    private readonly double[] gradient = new double[problem.Variables];

    // For each of w: the Lagrangian's derivative without the bounds, the sizes of its terms, φ's derivative, and Σ.
    private readonly double[] lagrangian = new double[problem.Prices.Length];
    private readonly double[] sizes = new double[problem.Prices.Length];
    private readonly double[] work = new double[problem.Prices.Length];
    private readonly double[] sigma = new double[problem.Prices.Length];

    private readonly double[] byVariable = new double[problem.Variables];
    private readonly double[] byConstraint = new double[problem.Constraints];
    private readonly double[] dx = new double[problem.Variables];
    private KktSystem? system;

    private KktSystem System => system ??= new KktSystem(problem.Program, jacobian, hessian);

    /// <summary>The change of w.</summary>
    public double[] Primal { get; } = new double[problem.Prices.Length];

    /// <summary>The change of y.</summary>
    public double[] Multipliers { get; } = new double[problem.Constraints];

    /// <summary>The derivative of φ along the step.</summary>
    public double Slope { get; private set; }

    /// <summary>Takes the derivatives at the point that was last evaluated. Gives the largest dual residual.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Linearise(PrimalDual point)
    {
        double[] y = point.Multipliers;
        Array.Clear(gradient);
        jacobian.Clear();
        hessian.Clear();
        problem.Program.Differentiate(y, gradient, jacobian, hessian);

        for (int j = 0; j < n; j++)
        {
            lagrangian[j] = gradient[j];
            sizes[j] = Math.Abs(gradient[j]);
        }
        var rows = jacobian.Rows;
        var columns = jacobian.Columns;
        var values = jacobian.Values;
        for (int k = 0; k < values.Length; k++)
        {
            double term = values[k] * y[rows[k]];
            lagrangian[columns[k]] += term;
            sizes[columns[k]] += Math.Abs(term);
        }
        for (int i = 0; i < m; i++)
        {
            lagrangian[n + i] = problem.Prices[n + i] + y[i];
            lagrangian[n + m + i] = problem.Prices[n + m + i] - y[i];
            sizes[n + i] = problem.Prices[n + i] + Math.Abs(y[i]);
            sizes[n + m + i] = problem.Prices[n + m + i];
        }

        lagrangian.CopyTo(work, 0);
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
            work[bound.Variable] -= bound.Sign * point.BoundMultipliers[bound.Multiplier];
        double largest = 0;
        for (int j = 0; j < work.Length; j++)
        {
            double residual = Math.Abs(work[j]) / (1 + CancellingShare * sizes[j]);
            if (!(residual <= largest) && (j >= n || problem.IsFree(j)))
                largest = Math.Max(largest, residual);
        }
        return largest;
    }

    /// <summary>The Lagrangian's derivative by one variable, without its bounds, as last linearised.</summary>
    public double LagrangianSlope(int variable) => lagrangian[variable];

    /// <summary>False if the system cannot be factorised.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool TryFactorise(PrimalDual point)
    {
        Array.Clear(sigma);
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
            sigma[bound.Variable] += point.BoundMultipliers[bound.Multiplier] / bound.Gap(point.Primal);

        var system = System;
        Array.Copy(sigma, system.Sigma, n);
        for (int i = 0; i < m; i++)
            system.D[i] = 1 / sigma[n + i] + 1 / sigma[n + m + i];
        return system.TryFactorise();
    }

    /// <summary>Finds the step that would remove the given residuals h.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(PrimalDual point, double barrier, double[] residuals)
    {
        // The barrier's derivative.
        Array.Clear(work);
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
            work[bound.Variable] -= bound.Sign * barrier / bound.Gap(point.Primal);

        for (int j = 0; j < n; j++)
            byVariable[j] = -lagrangian[j] - work[j];
        for (int i = 0; i < m; i++)
            byConstraint[i] = -residuals[i] - ChangeOf(n + i, 0) + ChangeOf(n + m + i, 0);
        System.Solve(byVariable, byConstraint, dx, Multipliers);

        dx.CopyTo(Primal, 0);
        for (int i = 0; i < m; i++)
        {
            Primal[n + i] = ChangeOf(n + i, Multipliers[i]);
            Primal[n + m + i] = ChangeOf(n + m + i, -Multipliers[i]);
        }

        double slope = 0;
        for (int j = 0; j < work.Length; j++)
            slope += Primal[j] * (work[j] + (j < n ? gradient[j] : problem.Prices[j]));
        Slope = slope;
    }

    /// <summary>The change of a bound's z that goes with the step.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ChangeOf(in BarrierProblem.Bound bound, PrimalDual point, double barrier)
    {
        double z = point.BoundMultipliers[bound.Multiplier];
        return (barrier - z * bound.Sign * Primal[bound.Variable]) / bound.Gap(point.Primal) - z;
    }

    /// <summary>The change of a slack or an excess, from that of the multiplier's term in its condition.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double ChangeOf(int slack, double byMultiplier) =>
        -(lagrangian[slack] + work[slack] + byMultiplier) / sigma[slack];
}
