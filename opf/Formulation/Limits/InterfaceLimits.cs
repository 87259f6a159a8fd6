using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>min ≤ Σ ±P ≤ max over the from ends of an interface's branches, by its place in the study.</summary>
internal sealed class InterfaceLimits(LimitRules rules) : LimitFamily(rules)
{
    /// <summary>In p.u. A limit of 0 MW has a reach too.</summary>
    private const double LeastSize = 1;

    private readonly Interface[] interfaces = rules.Interfaces;
    private readonly Band[] bands = Array.ConvertAll(rules.Interfaces, rules.BandOf);

    public override string Name => "interface";

    public override LimitGroups Kind => LimitGroups.Flow;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(Enumerable.Range(0, bands.Length));

    public override double? Price { get; } = rules.FlowPrice;

    /// <summary>In p.u.</summary>
    public static double FlowAcross(Interface across, GridState state)
    {
        double flow = 0;
        foreach (var (row, sign) in across.Branches)
            flow += sign * state.ActiveFlow(row);
        return flow;
    }

    /// <summary>The reach is a share of the larger limit. Interfaces are few, so each lane is worked out.</summary>
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        for (int place = 0; place < bands.Length; place++)
        {
            double size = Math.Max(Math.Abs(bands[place].Min ?? 0), Math.Abs(bands[place].Max ?? 0)) / Model.BaseMva;
            if (bands[place] != Band.None)
                found.AddSidesWithin(reach * Math.Max(LeastSize, size), active, place);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        (FlowAcross(interfaces[limit.Index], state), BoundOf(limit, state));

    /// <summary>A study may have hundreds of flowgates, and each is spared the outages that are not its own.</summary>
    public override double Excess(GridState state, Quantity limit) =>
        double.IsFinite(BoundOf(limit, state)) ? base.Excess(state, limit) : double.NegativeInfinity;

    public override Part[] Parts(GridState state, Quantity limit) => Array.ConvertAll(
        interfaces[limit.Index].Branches, branch => Part.ActiveFlow(branch.Row, limit.Sign * branch.Sign));

    public override LimitWording Describe(Quantity limit)
    {
        string name = interfaces[limit.Index].Name;
        return new("interface", $"flow across interface '{name}'", SideName(limit), "MW", Model.BaseMva)
        {
            Interface = name,
        };
    }

    private double BoundOf(Quantity limit, GridState state)
    {
        bool applies = interfaces[limit.Index].Outage is not { } only || only == state.Outage?.Name;
        return (applies ? bands[limit.Index] : Band.None).Bound(limit.Upper) / Model.BaseMva;
    }
}
