using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation.Derivatives;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// The limits after outages, each as its excess at a centre plus a <see cref="SparseRow"/> from there.
/// </summary>
internal sealed class ModelledRows(double[] centre) : ConstraintGroup
{
    private readonly List<(SparseRow Row, double Constant, double AcrossAtCentre)> rows = [];

    public override int Count => rows.Count;

    public void Add(SparseRow row, double excess) =>
        rows.Add((row, excess - row.Along.Dot(centre), row.Across.Dot(centre)));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(VariableState state, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            var (row, constant, acrossAtCentre) = rows[i];
            double across = row.Across.Dot(state.X) - acrossAtCentre;
            values[i] = constant + row.Along.Dot(state.X) + across * across / 2;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            var (row, _, acrossAtCentre) = rows[i];
            var (variables, slopes) = row.Along;
            double[] acrossSlopes = row.Across.Values;
            double across = row.Across.Dot(state.X) - acrossAtCentre;
            for (int k = 0; k < variables.Length; k++)
            {
                double bySquare = k < acrossSlopes.Length ? across * acrossSlopes[k] : 0;
                writer.Jacobian.Add(First + i, variables[k], slopes[k] + bySquare);
            }
            for (int a = 0; a < acrossSlopes.Length; a++)
            {
                for (int b = 0; b <= a; b++)
                    writer.Hessian.Add(variables[a], variables[b], multipliers[i] * acrossSlopes[a] * acrossSlopes[b]);
            }
        }
    }
}
