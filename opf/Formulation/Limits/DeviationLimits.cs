using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>−drop ≤ |V| − |V intact| ≤ rise after an outage, by node.</summary>
internal sealed class DeviationLimits : LimitFamily
{
    /// <summary>As for a band, a voltage is near within a tenth of the reach.</summary>
    private const double ReachScale = 0.1;

    /// <summary>But only past this share of its limit, or every bus that an outage leaves alone would be.</summary>
    private const double LeastNearShare = 0.5;

    private readonly double[] least;
    private readonly double[] most;
    private readonly int[] nodes;

    public DeviationLimits(LimitRules rules) : base(rules)
    {
        least = Model.ByNode(bus => rules.DeviationOf(bus).Bound(upper: false));
        most = Model.ByNode(bus => rules.DeviationOf(bus).Bound(upper: true));
        var limited = Model.LiveNodes.Where(node => double.IsFinite(least[node]) || double.IsFinite(most[node]));
        nodes = rules.Enforces(LimitGroups.Voltage) ? [.. limited] : [];
        Price = rules.Prices?.Voltage;
    }

    public override string Name => "deviation";

    public override LimitGroups Kind => LimitGroups.Voltage;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(nodes);

    public override double? Price { get; }

    /// <inheritdoc cref="VoltageLimits.PenaltyScale"/>
    public override double PenaltyScale => 10;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        foreach (int node in nodes)
        {
            T change = T.Sqrt(lanes.SquaredMagnitude(node)) - T.Sqrt(lanes.SquaredIntactMagnitude(node));
            double high = Math.Max(most[node] - ReachScale * reach, LeastNearShare * most[node]);
            double low = Math.Min(least[node] + ReachScale * reach, LeastNearShare * least[node]);
            int above = T.Above(change, T.All(high));
            int below = T.Above(T.All(low), change);
            if ((above | below) == 0)
                continue;
            int live = active & T.Above(lanes.Served[node], default);
            found.Add(live & above, node, upper: true);
            found.Add(live & below, node, upper: false);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        double change = state.VoltageMagnitude(limit.Index) - state.IntactVoltageMagnitude(limit.Index);
        return (change, limit.Upper ? most[limit.Index] : least[limit.Index]);
    }

    /// <summary>The change is 0 by definition, so this is the voltage from which it is measured.</summary>
    public override double IntactValue(GridState intact, Quantity limit) => intact.VoltageMagnitude(limit.Index);

    public override Part[] Parts(GridState state, Quantity limit) =>
        [Part.Voltage(limit.Index, limit.Sign), Part.IntactVoltage(limit.Index, -limit.Sign)];

    public override LimitWording Describe(Quantity limit)
    {
        int bus = Model.BusAt(limit.Index).Number;
        string subject = $"change of voltage at {Model.Labels.Bus(bus)}";
        return new("deviation", subject, "limit", "p.u.", Scale: 1) { Bus = bus };
    }
}
