using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>Inequalities that are a constant plus a weighted sum of variables and of their exponentials.</summary>
internal sealed class SumRows(FullSpace space) : ConstraintGroup
{
    private readonly List<double> constants = [];
    private readonly List<Summand> summands = [];

    public override int Count => constants.Count;

    /// <summary>The sum of some parts, at the state's point.</summary>
    public double Sum(Part[] parts, VariableState state)
    {
        double sum = 0;
        foreach (var part in parts)
            sum += ToSummand(part).At(state);
        return sum;
    }

    public void Add(Part[] parts, double constant)
    {
        foreach (var part in parts)
            summands.Add(ToSummand(part));
        constants.Add(constant);
    }

    /// <summary>Takes a variable from the last row.</summary>
    public void Subtract(int variable) => summands.Add(new Summand(Count - 1, variable, -1, IsExponential: false));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(VariableState state, Span<double> values)
    {
        constants.CopyTo(values);
        foreach (var summand in summands)
            values[summand.Row] += summand.At(state);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        foreach (var summand in summands)
        {
            // An exponential is its own derivative.
            double slope = summand.IsExponential ? summand.At(state) : summand.Weight;
            writer.Jacobian.Add(First + summand.Row, summand.Variable, slope);
            if (summand.IsExponential)
                writer.Diagonal[summand.Variable] += multipliers[summand.Row] * slope;
        }
    }

    private Summand ToSummand(Part part) => new(Count, space.VariableOf(part), part.Slope, space.IsExponential(part));

    /// <summary>A weight times a variable or, as for a voltage or a ratio, its exponential.</summary>
    private readonly record struct Summand(int Row, int Variable, double Weight, bool IsExponential)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double At(VariableState state) =>
            Weight * (IsExponential ? Math.Exp(state.X[Variable]) : state.X[Variable]);
    }
}
