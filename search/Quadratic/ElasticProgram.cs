using System.Runtime.CompilerServices;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Quadratic;

/// <summary>
/// Minimises gᵀx + ½xᵀHx + Σ wᵢ·max(0, cᵢ + aᵢᵀx) within bounds, for a positive definite H. It always has a solution: a
/// row is a constraint while its multiplier stays below its weight, and a cost from there on.
/// <para>
/// The method is the dual active set of Goldfarb and Idnani (1983), with one addition. When a multiplier reaches its
/// weight, the row is flipped: wᵢaᵢ joins the gradient, and the opposite constraint stands in its place. Constants and
/// bounds may be changed between solves, and the next solve goes on from the last active set.
/// </para>
/// Constraints are numbered rows first, then the upper and the lower bound of each variable. A slot is a position in
/// the active set.
/// </summary>
internal sealed class ElasticProgram
{
    /// <summary>A constraint holds if it is exceeded by no more than this.</summary>
    private const double Tolerance = 1e-9;

    /// <summary>The floor on a row's norm, so that a row of zeros is at a finite distance.</summary>
    private const double LeastRowNorm = 1e-6;

    /// <summary>
    /// How many violated constraints are enforced after one scan, which costs a product with every inactive row.
    /// </summary>
    private const int EnforcedPerScan = 12;

    /// <summary>
    /// With <see cref="SpareIterations"/>, the limit on a solve. Round-off can make a degenerate program cycle. Its
    /// point is then all but optimal, and the caller tests every step anyway.
    /// </summary>
    private const int IterationsPerConstraint = 4;

    /// <summary>The iterations that a program gets however small it is.</summary>
    private const int SpareIterations = 100;

    private readonly ActiveFactors factors;
    private readonly double[] gradient;

    // By row.
    private readonly double[][] rows;
    private readonly double[] weights;
    private readonly double[] inverseNorms;
    private readonly bool[] flipped;

    // By constraint.
    private readonly bool[] isActive;

    // By slot: the constraint, its multiplier, and how fast that falls as the multiplier being raised rises.
    private readonly List<int> active = [];
    private readonly double[] multipliers;
    private readonly double[] rates;

    /// <summary>A lower bound on the minimum, which each change of the active set raises.</summary>
    private double dualValue;

    /// <param name="cholesky">The lower factor of H, which is used up.</param>
    /// <param name="gradient">g.</param>
    /// <param name="rows">Each aᵢ.</param>
    /// <param name="weights">Each wᵢ.</param>
    public ElasticProgram(double[][] cholesky, double[] gradient, double[][] rows, double[] weights)
    {
        int size = gradient.Length;
        factors = new ActiveFactors(cholesky);
        this.gradient = [.. gradient];

        this.rows = rows;
        this.weights = weights;
        inverseNorms = Array.ConvertAll(rows, row => 1 / Math.Max(LeastRowNorm, Math.Sqrt(Dense.Dot(row, row))));
        flipped = new bool[rows.Length];

        isActive = new bool[rows.Length + 2 * size];
        multipliers = new double[size + 1];
        rates = new double[size];

        Constants = new double[rows.Length];
        Lower = new double[size];
        Upper = new double[size];
        X = new double[size];
    }

    /// <summary>Each cᵢ.</summary>
    public double[] Constants { get; }
    public double[] Lower { get; }
    public double[] Upper { get; }

    /// <summary>The last solution.</summary>
    public double[] X { get; }
    public IReadOnlyList<int> Active => active;

    /// <summary>A warm start, before the first solve.</summary>
    /// <param name="binding">The constraints that are likely to be active.</param>
    /// <param name="passed">The rows that are likely to be exceeded.</param>
    public void Expect(IEnumerable<int> binding, IEnumerable<int> passed)
    {
        foreach (int row in passed)
            Flip(row);

        foreach (int constraint in binding)
        {
            Project(constraint);
            if (factors.Slope > 0)
                Activate(constraint, 0);
        }
    }

    /// <summary>Each row's multiplier, from 0 to its weight.</summary>
    public double[] RowMultipliers()
    {
        double[] result = [.. weights.Select((weight, row) => flipped[row] ? weight : 0)];
        for (int slot = 0; slot < active.Count; slot++)
        {
            int constraint = active[slot];
            if (IsRow(constraint))
                result[constraint] += flipped[constraint] ? -multipliers[slot] : multipliers[slot];
        }
        return result;
    }

    /// <summary>
    /// False as soon as the minimum is known to be above a ceiling. <see cref="X"/> is then no solution.
    /// </summary>
    public bool Solve(double ceiling = double.PositiveInfinity)
    {
        RegainDualFeasibility();

        var violated = new int[isActive.Length];
        var sortKeys = new double[isActive.Length];
        int iterationsLeft = IterationsPerConstraint * isActive.Length + SpareIterations;
        while (iterationsLeft > 0)
        {
            int count = Math.Min(FindViolated(violated, sortKeys), EnforcedPerScan);
            if (count == 0)
                break;

            foreach (int constraint in violated.AsSpan(0, count))
            {
                if (dualValue > ceiling)
                    return false;
                Enforce(constraint);
            }
            iterationsLeft -= count;
        }

        SnapToBounds();
        return true;
    }

    /// <summary>
    /// Solves with the active constraints as equalities, dropping or flipping those whose multipliers leave their
    /// range.
    /// </summary>
    private void RegainDualFeasibility()
    {
        int countBefore;
        do
        {
            countBefore = active.Count;

            // At x = 0, a constraint's excess is its constant term.
            Array.Clear(X);
            for (int slot = 0; slot < active.Count; slot++)
                multipliers[slot] = -Excess(active[slot]);
            dualValue = factors.SolveEqualities(gradient, X, multipliers);

            for (int slot = active.Count - 1; slot >= 0; slot--)
            {
                if (multipliers[slot] < 0 || multipliers[slot] > Weight(active[slot]))
                    Release(slot, flip: multipliers[slot] > 0);
            }
        }
        while (active.Count != countBefore);

        for (int row = 0; row < rows.Length; row++)
            dualValue += flipped[row] ? weights[row] * Constants[row] : 0;
    }

    /// <summary>Lists the violated constraints, the furthest first, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindViolated(int[] violated, double[] sortKeys)
    {
        int count = 0;
        for (int constraint = 0; constraint < isActive.Length; constraint++)
        {
            if (isActive[constraint])
                continue;

            double excess = Excess(constraint);
            if (excess > Tolerance)
            {
                double distance = IsRow(constraint) ? excess * inverseNorms[constraint] : excess;
                violated[count] = constraint;
                sortKeys[count] = -distance;
                count++;
            }
        }

        Array.Sort(sortKeys, violated, 0, count);
        return count;
    }

    /// <summary>Raises a constraint's multiplier until the constraint holds, or it reaches its weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enforce(int constraint)
    {
        double multiplier = 0;
        double excess = Excess(constraint);
        while (excess > Tolerance || multiplier > 0)
        {
            Project(constraint);
            factors.WriteDualDirection(rates);

            bool independent = factors.Slope > 0;
            double fullStep = independent ? excess / factors.Slope : double.PositiveInfinity;
            double stepToWeight = Weight(constraint) - multiplier;
            var (step, blockingSlot) = RatioTest(Math.Min(fullStep, stepToWeight));
            if (!double.IsFinite(step))
                return;

            if (independent)
                Dense.AddScaled(X, -step, factors.Direction);
            Dense.AddScaled(multipliers, -step, rates.AsSpan(0, active.Count));
            multiplier += step;
            dualValue += step * (excess - step * factors.Slope / 2);

            if (blockingSlot < 0)
            {
                if (step == fullStep)
                    Activate(constraint, multiplier);
                else
                    Flip(constraint);
                return;
            }

            Release(blockingSlot, flip: rates[blockingSlot] < 0);
            excess = Math.Max(0, Excess(constraint));
        }
    }

    /// <summary>
    /// Shortens a step to where an active multiplier first reaches 0 or its weight. The slot is −1 if none does.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Step, int BlockingSlot) RatioTest(double step)
    {
        int blockingSlot = -1;
        for (int slot = 0; slot < active.Count; slot++)
        {
            double room = rates[slot] > 0 ? multipliers[slot] : Weight(active[slot]) - multipliers[slot];
            double speed = Math.Abs(rates[slot]);
            if (room < step * speed)
            {
                step = Math.Max(0, room) / speed;
                blockingSlot = slot;
            }
        }
        return (step, blockingSlot);
    }

    /// <summary>Removes round-off: a variable lies exactly on its active bound, and never outside either.</summary>
    private void SnapToBounds()
    {
        for (int variable = 0; variable < X.Length; variable++)
        {
            int upperBound = rows.Length + 2 * variable;
            int lowerBound = upperBound + 1;
            if (isActive[upperBound])
                X[variable] = Upper[variable];
            else if (!isActive[lowerBound] && X[variable] > Lower[variable])
                X[variable] = Math.Min(X[variable], Upper[variable]);
            else
                X[variable] = Lower[variable];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsRow(int constraint) => constraint < rows.Length;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (int Variable, bool IsUpper) Bound(int constraint)
    {
        var (variable, side) = Math.DivRem(constraint - rows.Length, 2);
        return (variable, side == 0);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Sign(int row) => flipped[row] ? -1 : 1;

    /// <summary>By how much <see cref="X"/> breaks a constraint. It is negative where there is slack.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Excess(int constraint)
    {
        if (IsRow(constraint))
            return Sign(constraint) * (Constants[constraint] + Dense.Dot(rows[constraint], X));

        var (variable, isUpper) = Bound(constraint);
        return isUpper ? X[variable] - Upper[variable] : Lower[variable] - X[variable];
    }

    private double Weight(int constraint) => IsRow(constraint) ? weights[constraint] : double.PositiveInfinity;

    private void Project(int constraint)
    {
        if (IsRow(constraint))
        {
            factors.Project(rows[constraint], axis: 0, Sign(constraint));
        }
        else
        {
            var (variable, isUpper) = Bound(constraint);
            factors.Project(normal: null, axis: variable, sign: isUpper ? 1 : -1);
        }
    }

    /// <summary>Adds the constraint that was last projected to the active set.</summary>
    private void Activate(int constraint, double multiplier)
    {
        factors.Add();
        multipliers[active.Count] = multiplier;
        active.Add(constraint);
        isActive[constraint] = true;
    }

    private void Release(int slot, bool flip)
    {
        int constraint = active[slot];
        factors.Remove(slot);
        active.RemoveAt(slot);
        Array.Copy(multipliers, slot + 1, multipliers, slot, active.Count - slot);
        isActive[constraint] = false;
        if (flip)
            Flip(constraint);
    }

    private void Flip(int row)
    {
        Dense.AddScaled(gradient, Sign(row) * weights[row], rows[row]);
        flipped[row] = !flipped[row];
    }
}
