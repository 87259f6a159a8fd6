using System.Runtime.CompilerServices;

namespace OpfCluster.Search.Nonlinear;

internal enum InteriorStatus
{
    /// <summary>It has used its iterations, and can go on.</summary>
    Running,

    /// <summary>At a point that meets the optimality conditions. Its excesses tell whether it is feasible.</summary>
    Optimal,

    /// <summary>No step makes progress.</summary>
    Stalled,
}

/// <summary>When the method has converged.</summary>
/// <param name="Barrier">The last μ. The objective is then within about μ for each active bound of its optimum.</param>
/// <param name="Primal">The largest residual of a constraint.</param>
/// <param name="Dual">The largest derivative of the Lagrangian.</param>
internal sealed record InteriorTolerances(double Barrier, double Primal, double Dual);

/// <summary>
/// A primal-dual interior-point method with a filter line search, after Wächter and Biegler (2006), whose constants and
/// equation numbers these are. It departs from them in its elastic constraints, which make a restoration phase
/// needless: where the line search fails, the slacks and excesses alone can restore every constraint.
/// </summary>
internal sealed class InteriorPoint
{
    /// <summary>μ falls once its own problem is solved to this many times μ: κε.</summary>
    private const double BarrierAccuracy = 10;

    /// <summary>It falls by this factor, or to this power, whichever is further: κμ and θμ of (7).</summary>
    private const double BarrierFactor = 0.2, BarrierPower = 1.5;

    /// <summary>A step goes at least this share of the way to a bound: τmin of (8).</summary>
    private const double LeastShareToBound = 0.99;

    /// <summary>Each z is kept within this factor of μ/gap: κΣ of (16).</summary>
    private const double MultiplierBand = 1e10;

    /// <summary>Second-order corrections go on while each leaves less than this share of θ: κsoc and pmax.</summary>
    private const double CorrectionProgress = 0.99;
    private const int MostCorrections = 3;

    /// <summary>A step that has been halved this often is too short to be progress.</summary>
    private const int MostHalvings = 12;

    /// <summary>So many failed line searches in a row are a stall.</summary>
    private const int MostFailures = 3;

    /// <summary>A slack is reset only if it keeps this share, as it would else come too near its bound.</summary>
    private const double LeastResetShare = 0.5;

    /// <summary>Below this share of a variable's size, a step is round-off, and no line search can judge it.</summary>
    private const double TinyStep = 1e-12;

    private readonly BarrierProblem problem;
    private readonly NewtonStep step;
    private readonly double[] residuals;
    private readonly double[] trial;
    private readonly double[] trialResiduals;
    private readonly double[] correctedResiduals;
    private readonly Filter filter;
    private readonly PrimalDual point;
    private double barrier;
    private double objective;
    private double infeasibility;
    private Merit trialMerit;
    private double trialObjective;

    /// <param name="problem">The problem.</param>
    /// <param name="start">Strictly within the bounds, with each z above 0. It is not changed.</param>
    public InteriorPoint(BarrierProblem problem, PrimalDual start)
    {
        this.problem = problem;
        step = new NewtonStep(problem);
        point = start.Copy();
        barrier = start.Barrier;
        residuals = new double[problem.Constraints];
        trialResiduals = new double[problem.Constraints];
        correctedResiduals = new double[problem.Constraints];
        trial = new double[start.Primal.Length];
        Evaluate();
        filter = new Filter(infeasibility);
    }

    public double Barrier => barrier;
    public int Iterations { get; private set; }

    /// <summary>The largest residual of a constraint, when last measured.</summary>
    public double PrimalResidual { get; private set; }

    /// <summary>The largest derivative of the Lagrangian, when last measured.</summary>
    public double DualResidual { get; private set; }

    /// <summary>
    /// The iterate. The z of a fixed variable's bounds are those at which the Lagrangian is flat in it.
    /// </summary>
    public PrimalDual Point()
    {
        var copy = point.Copy() with { Barrier = barrier };
        for (int j = 0; j < problem.Variables; j++)
        {
            if (problem.IsFree(j))
                continue;
            copy.BoundMultipliers[copy.BoundOf(j, upper: false)] = Math.Max(0, step.LagrangianSlope(j));
            copy.BoundMultipliers[copy.BoundOf(j, upper: true)] = Math.Max(0, -step.LagrangianSlope(j));
        }
        return copy;
    }

    /// <summary>Iterates until it has converged or stalled, or has had some more iterations, or is stopped.</summary>
    public InteriorStatus Run(InteriorTolerances tolerances, int iterations, CancellationToken stop = default)
    {
        int failures = 0;
        for (int last = Iterations + iterations; failures < MostFailures; Iterations++)
        {
            DualResidual = step.Linearise(point);
            PrimalResidual = LargestOf(residuals);
            if (!double.IsFinite(DualResidual + PrimalResidual))
                break;
            if (LowerBarrier(tolerances))
                return InteriorStatus.Optimal;
            if (Iterations == last || stop.IsCancellationRequested)
                return InteriorStatus.Running;
            if (!step.TryFactorise(point))
                break;

            step.Solve(point, barrier, residuals);
            if (TrySearch())
            {
                failures = 0;
                continue;
            }
            failures++;
            Restore();
        }
        return InteriorStatus.Stalled;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double LargestOf(double[] values)
    {
        double largest = 0;
        foreach (double value in values)
            largest = Math.Max(largest, Math.Abs(value));
        return largest;
    }

    private void Evaluate()
    {
        objective = problem.Evaluate(point.Primal, residuals);
        infeasibility = problem.ToResiduals(point.Primal, residuals);
    }

    /// <summary>Lowers μ for as long as its own problem is solved. True if the last one is.</summary>
    private bool LowerBarrier(InteriorTolerances tolerances)
    {
        while (true)
        {
            double allowed = BarrierAccuracy * barrier;
            if (barrier <= tolerances.Barrier)
                return PrimalResidual <= tolerances.Primal && DualResidual <= tolerances.Dual && IsCentred(allowed);

            bool isSolved = PrimalResidual <= Math.Max(allowed, tolerances.Primal)
                && DualResidual <= Math.Max(allowed, tolerances.Dual);
            if (!isSolved || !IsCentred(allowed))
                return false;
            barrier = Math.Max(tolerances.Barrier, Math.Min(BarrierFactor * barrier, Math.Pow(barrier, BarrierPower)));
            filter.Clear();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsCentred(double allowed)
    {
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
        {
            if (bound.Gap(point.Primal) * point.BoundMultipliers[bound.Multiplier] - barrier > allowed)
                return false;
        }
        return true;
    }

    /// <summary>Backtracks along the step until the filter accepts a point, and moves there.</summary>
    private bool TrySearch()
    {
        var current = new Merit(infeasibility, objective + problem.PricesAndBarrier(point.Primal, barrier));
        double slope = step.Slope;
        double length = LongestPrimalStep();
        for (int halvings = 0; halvings <= MostHalvings; halvings++, length /= 2)
        {
            EvaluateTrial(length);
            if (filter.TryAccept(current, trialMerit, slope, length) || (halvings == 0 && IsStepTiny()))
            {
                MoveToTrial(length);
                return true;
            }
            if (halvings == 0 && trialMerit.Infeasibility >= infeasibility && TryCorrect(current, slope, length))
                return true;
        }
        return false;
    }

    /// <summary>Second-order corrections (27), for a full step that the constraints' curvature has spoilt.</summary>
    private bool TryCorrect(Merit current, double slope, double firstLength)
    {
        residuals.CopyTo(correctedResiduals, 0);
        double length = firstLength;
        double before = double.PositiveInfinity;
        for (int k = 0; k < MostCorrections && trialMerit.Infeasibility < CorrectionProgress * before; k++)
        {
            before = trialMerit.Infeasibility;
            for (int i = 0; i < residuals.Length; i++)
                correctedResiduals[i] = length * correctedResiduals[i] + trialResiduals[i];
            step.Solve(point, barrier, correctedResiduals);
            length = LongestPrimalStep();
            EvaluateTrial(length);
            if (!filter.TryAccept(current, trialMerit, slope, firstLength))
                continue;
            MoveToTrial(length);
            return true;
        }
        step.Solve(point, barrier, residuals);
        return false;
    }

    private double ShareToBound() => Math.Max(LeastShareToBound, 1 - barrier);

    /// <summary>The fraction-to-the-boundary rule (15a).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LongestPrimalStep()
    {
        double share = ShareToBound();
        double length = 1;
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
        {
            double approach = -bound.Sign * step.Primal[bound.Variable];
            double room = share * bound.Gap(point.Primal);
            if (length * approach > room)
                length = room / approach;
        }
        return length;
    }

    /// <summary>The same for z (15b).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LongestDualStep()
    {
        double share = ShareToBound();
        double length = 1;
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
        {
            double fall = -step.ChangeOf(bound, point, barrier);
            double room = share * point.BoundMultipliers[bound.Multiplier];
            if (length * fall > room)
                length = room / fall;
        }
        return length;
    }

    private bool IsStepTiny()
    {
        for (int j = 0; j < problem.Variables; j++)
        {
            if (!(Math.Abs(step.Primal[j]) < TinyStep * (1 + Math.Abs(point.Primal[j]))))
                return false;
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EvaluateTrial(double length)
    {
        for (int j = 0; j < trial.Length; j++)
            trial[j] = point.Primal[j] + length * step.Primal[j];
        trialObjective = problem.Evaluate(trial, trialResiduals);
        ResetSlacks();
        double theta = problem.ToResiduals(trial, trialResiduals);
        trialMerit = new Merit(theta, trialObjective + problem.PricesAndBarrier(trial, barrier));
    }

    /// <summary>An inequality that holds needs no residual, if the slack that it really has is not much less.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ResetSlacks()
    {
        int n = problem.Variables, m = problem.Constraints;
        for (int i = 0; i < m; i++)
        {
            double slack = trial[n + m + i] - trialResiduals[i];
            if (problem.Prices[n + i] == 0 && slack > LeastResetShare * trial[n + i])
                trial[n + i] = slack;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveToTrial(double length)
    {
        double dualLength = LongestDualStep();
        double[] z = point.BoundMultipliers;
        foreach (ref readonly var bound in problem.Bounds.AsSpan())
        {
            double moved = z[bound.Multiplier] + dualLength * step.ChangeOf(bound, point, barrier);
            double central = barrier / bound.Gap(trial);
            z[bound.Multiplier] = Math.Clamp(moved, central / MultiplierBand, central * MultiplierBand);
        }
        for (int i = 0; i < residuals.Length; i++)
            point.Multipliers[i] += length * step.Multipliers[i];

        trial.CopyTo(point.Primal, 0);
        trialResiduals.CopyTo(residuals, 0);
        objective = trialObjective;
        infeasibility = trialMerit.Infeasibility;
    }

    /// <summary>Meets every constraint by its slack and excess, with the multipliers that go with those.</summary>
    private void Restore()
    {
        problem.Evaluate(point.Primal, residuals);
        for (int i = 0; i < residuals.Length; i++)
            problem.MeetBySlacks(point, i, residuals[i], barrier);
        Evaluate();
        filter.Clear();
    }
}
