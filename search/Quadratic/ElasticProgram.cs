using System.Runtime.CompilerServices;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Quadratic;

/// <summary>
/// Minimises gᵀx + ½xᵀHx + Σ wᵢ·max(0, cᵢ + aᵢᵀx) within bounds, for a positive definite H. It always has a solution: a row
/// is a constraint while its multiplier stays below its weight, and a cost from there on.
/// <para>
/// The method is the dual active set of Goldfarb and Idnani (1983), with one addition. When a multiplier reaches its weight,
/// the row is turned: wᵢaᵢ joins the gradient, and the opposite constraint stands in its place. Constants and bounds may
/// be changed between solves, and the next solve goes on from the last active set.
/// </para>
/// Constraints are numbered rows first, then the upper and the lower bound of each variable.
/// </summary>
internal sealed class ElasticProgram
{
    private const double Tolerance = 1e-9;

    private readonly ActiveFactors factors;
    private readonly double[][] rows;
    private readonly double[] weights;
    private readonly double[] gradient;
    private readonly double[] inverseNorms;
    private readonly bool[] turned;
    private readonly bool[] isActive;
    private readonly List<int> active = [];
    private readonly double[] multipliers;
    private readonly double[] rates;

    /// <param name="cholesky">The lower factor of H, which is used up.</param>
    /// <param name="gradient">g.</param>
    /// <param name="rows">Each aᵢ.</param>
    /// <param name="weights">Each wᵢ.</param>
    public ElasticProgram(double[][] cholesky, double[] gradient, double[][] rows, double[] weights)
    {
        int size = gradient.Length;
        (factors, this.gradient, this.rows, this.weights) = (new ActiveFactors(cholesky), [.. gradient], rows, weights);
        inverseNorms = Array.ConvertAll(rows, row => 1 / Math.Max(1e-6, Math.Sqrt(Dense.Dot(row, row))));
        (turned, isActive, Constants) = (new bool[rows.Length], new bool[rows.Length + 2 * size], new double[rows.Length]);
        (Lower, Upper, X, multipliers, rates) = (new double[size], new double[size], new double[size], new double[size + 1], new double[size]);
    }

    public double[] Constants { get; }
    public double[] Lower { get; }
    public double[] Upper { get; }

    /// <summary>The last solution.</summary>
    public double[] X { get; }
    public IReadOnlyList<int> Active => active;

    /// <summary>Before the first solve: names the constraints that are likely to be active, and the rows that are likely to be passed.</summary>
    public void Expect(IEnumerable<int> binding, IEnumerable<int> passed)
    {
        foreach (int row in passed)
            Turn(row);
        foreach (int constraint in binding)
        {
            Project(constraint);
            if (factors.Gain > 0)
                Activate(constraint, 0);
        }
    }

    /// <summary>Each row's multiplier, from 0 to its weight.</summary>
    public double[] RowMultipliers()
    {
        double[] result = [.. weights.Select((weight, row) => turned[row] ? weight : 0)];
        foreach (var (place, row) in active.Index().Where(entry => entry.Item < rows.Length))
            result[row] += turned[row] ? -multipliers[place] : multipliers[place];
        return result;
    }

    public void Solve()
    {
        RegainDualFeasibility();
        var violated = new int[isActive.Length];
        var scores = new double[isActive.Length];
        // Round-off can make a degenerate program cycle. Its point is then all but optimal, and the caller tests every step anyway.
        for (int budget = 4 * isActive.Length + 100, count; budget > 0 && (count = FindViolated(violated, scores)) > 0;)
        {
            foreach (int constraint in violated.AsSpan(0, Math.Min(count, 12)))
            {
                budget--;
                Enforce(constraint);
            }
        }
        for (int i = 0; i < X.Length; i++)
            X[i] = isActive[rows.Length + 2 * i] ? Upper[i] : X[i] > Lower[i] && !isActive[rows.Length + 2 * i + 1] ? Math.Min(X[i], Upper[i]) : Lower[i];
    }

    /// <summary>Solves with the active constraints as equalities, dropping or turning those whose multipliers leave their range.</summary>
    private void RegainDualFeasibility()
    {
        for (int before = -1; before != active.Count;)
        {
            before = active.Count;
            Array.Clear(X);
            for (int place = 0; place < active.Count; place++)
                multipliers[place] = -Excess(active[place]);
            factors.SolveEqualities(gradient, X, multipliers);
            for (int place = active.Count - 1; place >= 0; place--)
            {
                if (multipliers[place] < 0 || multipliers[place] > Weight(active[place]))
                    Release(place, turn: multipliers[place] > 0);
            }
        }
    }

    /// <summary>Lists the violated constraints, the furthest first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindViolated(int[] violated, double[] scores)
    {
        int count = 0;
        for (int constraint = 0; constraint < isActive.Length; constraint++)
        {
            if (!isActive[constraint] && Excess(constraint) is > Tolerance and var excess)
                (violated[count], scores[count++]) = (constraint, -excess * (constraint < rows.Length ? inverseNorms[constraint] : 1));
        }
        Array.Sort(scores, violated, 0, count);
        return count;
    }

    /// <summary>Raises a constraint's multiplier until the constraint holds, or the multiplier reaches its weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Enforce(int constraint)
    {
        double own = 0;
        for (double excess = Excess(constraint); excess > Tolerance || own > 0; excess = Math.Max(0, Excess(constraint)))
        {
            Project(constraint);
            factors.Trade(rates);
            double full = factors.Gain > 0 ? excess / factors.Gain : double.PositiveInfinity, step = Math.Min(full, Weight(constraint) - own);
            int blocking = -1;
            for (int place = 0; place < active.Count; place++)
            {
                double room = rates[place] > 0 ? multipliers[place] : Weight(active[place]) - multipliers[place];
                if (room < step * Math.Abs(rates[place]))
                    (step, blocking) = (Math.Max(0, room) / Math.Abs(rates[place]), place);
            }
            if (!double.IsFinite(step))
                return;
            if (factors.Gain > 0)
                Dense.AddScaled(X, -step, factors.Direction);
            Dense.AddScaled(multipliers, -step, rates.AsSpan(0, active.Count));
            own += step;
            if (blocking >= 0)
            {
                Release(blocking, turn: rates[blocking] < 0);
                continue;
            }
            if (step == full)
                Activate(constraint, own);
            else
                Turn(constraint);
            return;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Excess(int constraint)
    {
        if (constraint < rows.Length)
            return (turned[constraint] ? -1 : 1) * (Constants[constraint] + Dense.Dot(rows[constraint], X));
        var (variable, lower) = Math.DivRem(constraint - rows.Length, 2);
        return lower == 1 ? Lower[variable] - X[variable] : X[variable] - Upper[variable];
    }

    private double Weight(int constraint) => constraint < rows.Length ? weights[constraint] : double.PositiveInfinity;

    private void Project(int constraint)
    {
        if (constraint < rows.Length)
            factors.Project(rows[constraint], 0, turned[constraint] ? -1 : 1);
        else
            factors.Project(null, (constraint - rows.Length) / 2, (constraint - rows.Length) % 2 == 0 ? 1 : -1);
    }

    private void Activate(int constraint, double multiplier)
    {
        factors.Add();
        multipliers[active.Count] = multiplier;
        active.Add(constraint);
        isActive[constraint] = true;
    }

    private void Release(int place, bool turn)
    {
        int constraint = active[place];
        factors.Remove(place);
        active.RemoveAt(place);
        Array.Copy(multipliers, place + 1, multipliers, place, active.Count - place);
        isActive[constraint] = false;
        if (turn)
            Turn(constraint);
    }

    private void Turn(int row)
    {
        Dense.AddScaled(gradient, turned[row] ? -weights[row] : weights[row], rows[row]);
        turned[row] = !turned[row];
    }
}
