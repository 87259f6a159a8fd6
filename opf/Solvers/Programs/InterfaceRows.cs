using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Solvers.Programs;

/// <summary>
/// Inequalities that are a constant plus a weighted sum of the active power at the from ends of some branches. Those
/// may share a bus, and may be many, so such a row is never condensed.
/// </summary>
internal sealed class InterfaceRows(GridModel model) : ConstraintGroup
{
    private readonly List<(Part[] Flows, double Constant)> rows = [];

    public override int Count => rows.Count;

    public void Add(Part[] flows, double constant) =>
        rows.Add((Array.FindAll(flows, flow => model.Topology.Closed[flow.Index]), constant));

    public override void Evaluate(VariableState state, Span<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = rows[i].Constant;
            foreach (var flow in rows[i].Flows)
                values[i] += flow.Slope * state.ActiveFlow(flow.Index);
        }
    }

    public override void Differentiate(VariableState state, ReadOnlySpan<double> multipliers, DerivativeWriter writer)
    {
        for (int i = 0; i < multipliers.Length; i++)
        {
            foreach (var flow in rows[i].Flows)
            {
                var end = state.End(flow.Index, toEnd: false);
                writer.AddSlope(First + i, flow.Index, end.Slope(flow.Slope));
                end.AddCurvature(multipliers[i] * flow.Slope, ref writer.OfBranch[flow.Index]);
            }
        }
    }
}
