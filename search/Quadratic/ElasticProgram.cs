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
/// Constraints are numbered rows first, then the upper and the lower bound of each variable. Where a variable's bounds
/// are equal, one of them stands for both, and its multiplier may have either sign.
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

    private readonly DualPoint point;

    // By row.
    private readonly double[][] rows;
    private readonly double[] weights;
    private readonly double[] inverseNorms;

    // The violated constraints that a scan has found, and their order.
    private readonly int[] violated;
    private readonly double[] sortKeys;

    /// <summary>By slot, how fast its multiplier falls as the one that is being raised rises.</summary>
    private readonly double[] rates;

    /// <summary>Where <see cref="TryMove"/> goes back to. Many moves are tried from the same solution.</summary>
    private DualPoint? saved;
    private bool isSaved;

    /// <param name="cholesky">The lower factor of H, which is used up.</param>
    /// <param name="gradient">g.</param>
    /// <param name="rows">Each aᵢ.</param>
    /// <param name="weights">Each wᵢ.</param>
    public ElasticProgram(double[][] cholesky, double[] gradient, double[][] rows, double[] weights)
    {
        int size = gradient.Length;
        point = new DualPoint(ActiveFactors.Of(cholesky), gradient, rows.Length);

        this.rows = rows;
        this.weights = weights;
        inverseNorms = Array.ConvertAll(rows, row => 1 / Math.Max(LeastRowNorm, Math.Sqrt(Dense.Dot(row, row))));

        violated = new int[rows.Length + 2 * size];
        sortKeys = new double[violated.Length];
        rates = new double[size];

        Constants = new double[rows.Length];
        Lower = new double[size];
        Upper = new double[size];
    }

    /// <summary>Each cᵢ.</summary>
    public double[] Constants { get; }
    public double[] Lower { get; }
    public double[] Upper { get; }

    /// <summary>The last solution.</summary>
    public double[] X => point.X;

    /// <summary>The objective there.</summary>
    public double Value => point.Value;

    private ReadOnlySpan<int> Active => point.Active;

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
            if (point.Factors.Slope > 0)
                point.Activate(constraint, 0);
        }
    }

    /// <summary>Each row's multiplier, from 0 to its weight.</summary>
    public double[] RowMultipliers()
    {
        double[] result = [.. weights.Select((weight, row) => point.Flipped[row] ? weight : 0)];
        for (int slot = 0; slot < Active.Length; slot++)
        {
            int constraint = Active[slot];
            if (IsRow(constraint))
                result[constraint] += point.Flipped[constraint] ? -point.Multipliers[slot] : point.Multipliers[slot];
        }
        return result;
    }

    public void Solve()
    {
        isSaved = false;
        RegainDualFeasibility();
        TryEnforceAll(ceiling: double.PositiveInfinity);
    }

    /// <summary>
    /// Fixes a variable of the last solution at another value, if that lowers the minimum by more than a gain.
    /// Otherwise all stays as it was. The old multipliers still give a lower bound, which mostly refutes the move
    /// within a step or two.
    /// </summary>
    public bool TryMove(int variable, double value, double leastGain)
    {
        saved ??= point.Blank();
        if (!isSaved)
            point.CopyTo(saved);
        var oldBounds = (Lower[variable], Upper[variable]);
        double ceiling = point.Value - leastGain;

        int constraint = value < X[variable] ? UpperBound(variable) : LowerBound(variable);
        double multiplier = constraint == UpperBound(variable) ? Pull(variable) : -Pull(variable);
        int slot = Active.IndexOfAny(UpperBound(variable), LowerBound(variable));
        if (slot >= 0)
            point.Release(slot);
        Lower[variable] = Upper[variable] = value;
        point.Value += multiplier * Excess(constraint);
        Enforce(constraint, multiplier, ceiling);

        bool gains = TryEnforceAll(ceiling);
        isSaved = !gains;
        if (gains)
            return true;
        saved.CopyTo(point);
        (Lower[variable], Upper[variable]) = oldBounds;
        return false;
    }

    /// <summary>How fast the minimum would fall, were a variable's active bound raised. 0 if it has none.</summary>
    public double Pull(int variable)
    {
        int slot = Active.IndexOfAny(UpperBound(variable), LowerBound(variable));
        if (slot < 0)
            return 0;
        return Active[slot] == UpperBound(variable) ? point.Multipliers[slot] : -point.Multipliers[slot];
    }

    public int UpperBound(int variable) => rows.Length + 2 * variable;

    public int LowerBound(int variable) => UpperBound(variable) + 1;

    /// <summary>False as soon as the minimum is known not to be below a ceiling. X is then no solution.</summary>
    private bool TryEnforceAll(double ceiling)
    {
        int iterationsLeft = IterationsPerConstraint * violated.Length + SpareIterations;
        while (iterationsLeft > 0 && point.Value < ceiling)
        {
            int count = Math.Min(FindViolated(), EnforcedPerScan);
            if (count == 0)
                break;

            foreach (int constraint in violated.AsSpan(0, count))
                Enforce(constraint, multiplier: 0, ceiling);
            iterationsLeft -= count;
        }

        SnapToBounds();
        return point.Value < ceiling;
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
            countBefore = Active.Length;

            // At x = 0, a constraint's excess is its constant term.
            Array.Clear(X);
            for (int slot = 0; slot < Active.Length; slot++)
                point.Multipliers[slot] = -Excess(Active[slot]);
            point.Value = point.Factors.SolveEqualities(point.Gradient, X, point.Multipliers);

            for (int slot = Active.Length - 1; slot >= 0; slot--)
            {
                double multiplier = point.Multipliers[slot];
                if (multiplier < LeastMultiplier(Active[slot]) || multiplier > Weight(Active[slot]))
                    Release(slot, flip: multiplier > 0);
            }
        }
        while (Active.Length != countBefore);
    }

    /// <summary>Lists the violated constraints, the furthest first, and counts them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindViolated()
    {
        int count = 0;
        for (int constraint = 0; constraint < violated.Length; constraint++)
        {
            if (point.IsActive(constraint) || IsOppositeActive(constraint))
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

    /// <summary>
    /// Raises a constraint's multiplier until the constraint holds, or it reaches its weight, or the lower bound
    /// reaches a ceiling.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enforce(int constraint, double multiplier, double ceiling)
    {
        double excess = Excess(constraint);
        while ((excess > Tolerance || multiplier != 0) && point.Value < ceiling)
        {
            Project(constraint);
            point.Factors.WriteDualDirection(rates);

            bool independent = point.Factors.Slope > 0;
            double fullStep = independent ? excess / point.Factors.Slope : double.PositiveInfinity;
            double stepToWeight = Weight(constraint) - multiplier;
            var (step, blockingSlot) = RatioTest(Math.Min(fullStep, stepToWeight));
            if (!double.IsFinite(step))
                return;

            if (independent)
                Dense.AddScaled(X, -step, point.Factors.Direction);
            Dense.AddScaled(point.Multipliers, -step, rates.AsSpan(0, Active.Length));
            multiplier += step;
            point.Value += step * (excess - step * point.Factors.Slope / 2);

            if (blockingSlot < 0)
            {
                if (step == fullStep)
                    point.Activate(constraint, multiplier);
                else
                    Flip(constraint);
                return;
            }

            Release(blockingSlot, flip: rates[blockingSlot] < 0);
            excess = Math.Max(0, Excess(constraint));
        }
    }

    /// <summary>
    /// Shortens a step to where an active multiplier first reaches an end of its range. The slot is −1 if none does.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Step, int BlockingSlot) RatioTest(double step)
    {
        int blockingSlot = -1;
        for (int slot = 0; slot < Active.Length; slot++)
        {
            double multiplier = point.Multipliers[slot];
            int constraint = Active[slot];
            double room = rates[slot] > 0 ? multiplier - LeastMultiplier(constraint) : Weight(constraint) - multiplier;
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
            if (point.IsActive(UpperBound(variable)))
                X[variable] = Upper[variable];
            else if (!point.IsActive(LowerBound(variable)) && X[variable] > Lower[variable])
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
    private double Sign(int row) => point.Flipped[row] ? -1 : 1;

    /// <summary>By how much <see cref="X"/> breaks a constraint. It is negative where there is slack.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Excess(int constraint)
    {
        if (IsRow(constraint))
            return Sign(constraint) * (Constants[constraint] + Dense.Dot(rows[constraint], X));

        var (variable, isUpper) = Bound(constraint);
        return isUpper ? X[variable] - Upper[variable] : Lower[variable] - X[variable];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Weight(int constraint) => IsRow(constraint) ? weights[constraint] : double.PositiveInfinity;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double LeastMultiplier(int constraint)
    {
        if (IsRow(constraint))
            return 0;
        int variable = Bound(constraint).Variable;
        return Lower[variable] == Upper[variable] ? double.NegativeInfinity : 0;
    }

    /// <summary>A variable on one bound can pass the other only by round-off.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOppositeActive(int constraint) =>
        !IsRow(constraint) && point.IsActive(Bound(constraint).IsUpper ? constraint + 1 : constraint - 1);

    private void Project(int constraint)
    {
        if (IsRow(constraint))
        {
            point.Factors.Project(rows[constraint], axis: 0, Sign(constraint));
        }
        else
        {
            var (variable, isUpper) = Bound(constraint);
            point.Factors.Project(normal: null, axis: variable, sign: isUpper ? 1 : -1);
        }
    }

    private void Release(int slot, bool flip)
    {
        int constraint = Active[slot];
        point.Release(slot);
        if (flip)
            Flip(constraint);
    }

    private void Flip(int row)
    {
        Dense.AddScaled(point.Gradient, Sign(row) * weights[row], rows[row]);
        point.Flipped[row] = !point.Flipped[row];
    }
}
