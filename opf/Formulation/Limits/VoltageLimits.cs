using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>Vmin ≤ |V| ≤ Vmax, by node.</summary>
internal sealed class VoltageLimits(LimitRules rules) : LimitFamily(rules)
{
    /// <summary>Bands are about a tenth of a p.u. wide, so a voltage is near within a tenth of the reach.</summary>
    private const double ReachScale = 0.1;

    private readonly int[] nodes = rules.Enforces(LimitGroups.Voltage) ? rules.MonitoredNodes : [];
    private readonly double[] vmin = rules.Model.ByNode(rules.Vmin);
    private readonly double[] vmax = rules.Model.ByNode(rules.Vmax);

    public override string Name => "voltage";

    public override LimitGroups Kind => LimitGroups.Voltage;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(nodes);

    public override double? Price { get; } = rules.Prices?.Voltage;

    /// <summary>Across a reactance of 0.1 p.u., a p.u. of voltage drives ten of power.</summary>
    public override double PenaltyScale => 10;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        foreach (int node in nodes)
        {
            T squared = lanes.SquaredMagnitude(node);
            double high = vmax[node] - ReachScale * reach;
            double low = Math.Max(0, vmin[node] + ReachScale * reach);
            int above = T.Above(squared, T.All(high * high));
            int below = T.Above(T.All(low * low), squared);
            if ((above | below) == 0)
                continue;
            int live = active & T.Above(lanes.Served[node], default);
            found.Add(live & above, node, upper: true);
            found.Add(live & below, node, upper: false);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        (state.VoltageMagnitude(limit.Index), BoundOf(limit));

    public double BoundOf(Quantity limit) => limit.Upper ? vmax[limit.Index] : vmin[limit.Index];

    public override Part[] Parts(GridState state, Quantity limit) => [Part.Voltage(limit.Index, limit.Sign)];

    public override bool IsControlRange(GridState state, Quantity limit) => state.Regulates(limit.Index);

    public override LimitWording Describe(Quantity limit)
    {
        int bus = Model.BusAt(limit.Index).Number;
        return new("voltage", $"voltage at {Model.Labels.Bus(bus)}", SideName(limit), "p.u.", Scale: 1) { Bus = bus };
    }
}
