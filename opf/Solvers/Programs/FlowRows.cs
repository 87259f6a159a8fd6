using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// |S| ≤ R at some ends of branches, where S is a power or a current. Each is written (|S|² − R²)/2R ≤ 0, which has no
/// corner where the flow is 0, and the slope of |S| where it binds.
/// </summary>
internal sealed class FlowRows : ConstraintGroup
{
    private readonly List<(Part Flow, double Rating)> rows = [];

    public override int Count => rows.Count;

    public void Add(Part flow, double rating) => rows.Add((flow, rating));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Evaluate(VariableState state, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            var (part, rating) = rows[i];
            Complex flow = End(state, part).Value;
            double squared = flow.Real * flow.Real + flow.Imaginary * flow.Imaginary;
            values[i] = (squared - rating * rating) / (2 * rating);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            var (part, rating) = rows[i];
            var end = End(state, part);
            Complex flow = end.Value;
            writer.AddSlope(First + i, part.Index, end.Slope(flow / rating));

            double weight = multipliers[i] / rating;
            ref var curvature = ref writer.OfBranch[part.Index];
            end.AddCurvature(weight * flow, ref curvature);
            curvature.AddOuterProduct(weight, end.Slope(new Complex(1, 0)));
            curvature.AddOuterProduct(weight, end.Slope(new Complex(0, 1)));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static EndPower End(VariableState state, Part flow)
    {
        var power = state.End(flow.Index, flow.ToEnd);
        if (flow.Kind == PartKind.ApparentPower)
            return power;
        ref readonly var branch = ref state.Model.Branches[flow.Index];
        return power.Over(state.Magnitude(flow.ToEnd ? branch.To : branch.From));
    }
}
