using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// P ≤ low or P ≥ high, by the zone's place among those of all running units. The nearer edge is the bound. Zones hold
/// in the intact state only.
/// </summary>
internal sealed class ProhibitedZones(LimitRules rules) : LimitFamily(rules)
{
    private readonly Zone[] zones = rules.IsIntact ? InPerUnit(rules.Study, rules.Model) : [];

    public override string Name => "zone";

    public override LimitGroups Kind => LimitGroups.Active;

    public override IEnumerable<(int Index, bool Upper)> Members => zones.Select((_, k) => (k, true));

    public override bool IsDisjunctive => true;

    /// <summary>The reach is in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        for (int k = 0; k < zones.Length; k++)
        {
            T output = lanes.Output[zones[k].Unit];
            int aboveLowEdge = T.Above(output, T.All(zones[k].Low - reach));
            int belowHighEdge = T.Above(T.All(zones[k].High + reach), output);
            found.Add(active & aboveLowEdge & belowHighEdge, k, upper: true);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        var zone = zones[limit.Index];
        double output = state.ActiveOutput(zone.Unit);
        return (output, zone.NearerEdge(output));
    }

    public override double Excess(GridState state, Quantity limit)
    {
        var (output, edge) = Measure(state, limit);
        return edge == zones[limit.Index].Low ? output - edge : edge - output;
    }

    public override Part[] Parts(GridState state, Quantity limit)
    {
        var zone = zones[limit.Index];
        bool isAtLowEdge = Measure(state, limit).Bound == zone.Low;
        return [Part.ActiveOutput(zone.Unit, isAtLowEdge ? 1 : -1)];
    }

    public override LimitWording Describe(Quantity limit)
    {
        int unit = zones[limit.Index].Unit;
        string subject = $"output of {Model.Labels.Unit(unit)}";
        return new("zone", subject, "prohibited zone's edge", "MW", Model.BaseMva) { Generator = unit + 1 };
    }

    private static Zone[] InPerUnit(StudySpec study, GridModel model)
    {
        var zones = model.RunningUnits.SelectMany(unit => study.ModelsOf(unit).Zones);
        return [.. zones.Select(zone => new Zone(zone.Unit, zone.Low / model.BaseMva, zone.High / model.BaseMva))];
    }
}
