using System.Runtime.CompilerServices;

namespace OpfCluster.Search.Nonlinear;

/// <summary>
/// A program with its slacks and excesses as variables w = (x, s, e), and its bounds as a logarithmic barrier:
/// minimise φ = f(x) + pricesᵀw − μ·Σ ln(gap), such that h = c(x) + s − e = 0.
/// </summary>
internal sealed class BarrierProblem
{
    /// <summary>Gaps are multiplied up to this size, or down to its inverse, before one logarithm is taken.</summary>
    private const double LargestProduct = 1e150;

    private readonly double[] x;

    public BarrierProblem(INonlinearProgram program)
    {
        Program = program;
        Variables = program.Lower.Length;
        Constraints = program.Constraints.Length;
        x = new double[Variables];
        Prices = new double[Variables + 2 * Constraints];

        List<Bound> bounds = new(Prices.Length + Variables);
        for (int j = 0; j < Variables; j++)
        {
            if (IsFree(j) && double.IsFinite(program.Lower[j]))
                bounds.Add(new Bound(j, j, 1, program.Lower[j]));
            if (IsFree(j) && double.IsFinite(program.Upper[j]))
                bounds.Add(new Bound(j, Prices.Length + j, -1, program.Upper[j]));
        }
        for (int j = Variables; j < Prices.Length; j++)
            bounds.Add(new Bound(j, j, 1, 0));
        Bounds = [.. bounds];

        foreach (var (i, constraint) in program.Constraints.Index())
        {
            Prices[Variables + i] = constraint.IsEquality ? constraint.Price : 0;
            Prices[Variables + Constraints + i] = constraint.Price;
        }
    }

    public INonlinearProgram Program { get; }
    public int Variables { get; }
    public int Constraints { get; }

    /// <summary>What each of w costs beside f.</summary>
    public double[] Prices { get; }

    /// <summary>The finite bounds of all that is not fixed.</summary>
    public Bound[] Bounds { get; }

    public bool IsFree(int variable) => Program.Lower[variable] < Program.Upper[variable];

    /// <summary>Gives f, and fills in each c.</summary>
    public double Evaluate(double[] w, double[] constraints)
    {
        Array.Copy(w, x, Variables);
        return Program.Evaluate(x, constraints);
    }

    /// <summary>Turns each c into h. Gives their sum of sizes, θ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ToResiduals(double[] w, double[] constraints)
    {
        double sum = 0;
        for (int i = 0; i < Constraints; i++)
        {
            constraints[i] += w[Variables + i] - w[Variables + Constraints + i];
            sum += Math.Abs(constraints[i]);
        }
        return sum;
    }

    /// <summary>φ − f.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double PricesAndBarrier(double[] w, double barrier)
    {
        double cost = 0;
        for (int j = Variables; j < w.Length; j++)
            cost += Prices[j] * w[j];

        double logarithms = 0;
        double product = 1;
        foreach (ref readonly var bound in Bounds.AsSpan())
        {
            product *= bound.Gap(w);
            if (product < LargestProduct && product > 1 / LargestProduct)
                continue;
            logarithms += Math.Log(product);
            product = 1;
        }
        return cost - barrier * (logarithms + Math.Log(product));
    }

    /// <summary>
    /// Sets the slack and excess at which one constraint's h is 0 and φ is least, and the multipliers that go with
    /// them. They solve μ/s + μ/e = the sum of their prices, with e − s = c.
    /// </summary>
    public void MeetBySlacks(PrimalDual point, int constraint, double value, double barrier)
    {
        int s = point.SlackOf(constraint), e = point.ExcessOf(constraint);
        double unit = barrier / (Prices[s] + Prices[e]);
        double half = Math.Abs(value) / 2;
        double smaller = unit + unit * unit / (half + double.Hypot(half, unit));
        point.Primal[s] = smaller + Math.Max(0, -value);
        point.Primal[e] = smaller + Math.Max(0, value);
        point.BoundMultipliers[s] = barrier / point.Primal[s];
        point.BoundMultipliers[e] = barrier / point.Primal[e];
        point.Multipliers[constraint] = point.BoundMultipliers[s] - Prices[s];
    }

    /// <summary>One bound of one of w.</summary>
    /// <param name="Variable">Its place in w.</param>
    /// <param name="Multiplier">Its place in z.</param>
    /// <param name="Sign">1 for a lower bound, and -1 for an upper one.</param>
    /// <param name="Value">The bound.</param>
    internal readonly record struct Bound(int Variable, int Multiplier, double Sign, double Value)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Gap(double[] w) => Sign * (w[Variable] - Value);
    }
}
