using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>ΣQmin ≤ Q ≤ ΣQmax over the running units that hold one bus, by that bus's node.</summary>
internal class ReactiveLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly int[] nodes = rules.Enforces(LimitGroups.Reactive) ? rules.Model.Schemes.RegulatedNodes : [];

    public override string Name => "reactive";

    public override LimitGroups Kind => LimitGroups.Reactive;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(nodes.Where(Model.Schemes.HasSetPoint));

    /// <summary>The reach is in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        foreach (int node in nodes)
        {
            // A bus that does not regulate injects what it is told to, which is within its limits.
            var bus = lanes.RegulatorAt(node);
            int regulating = active & T.Above(bus.Regulates(), default);
            var (output, least, most) = (bus.Output(), bus.Least, bus.Most);
            found.Add(regulating & T.Above(output + T.All(reach), most), node, upper: true);
            found.Add(regulating & T.Above(least + T.All(reach), output), node, upper: false);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        (state.RegulatorOutput(limit.Index), state.RegulatorLimit(limit.Index, limit.Upper));

    public override Part[] Parts(GridState state, Quantity limit) => PartsOfRegulator(Model, state, limit);

    /// <summary>Those of the output that holds a quantity's node. Compensators give none until an outage.</summary>
    public static Part[] PartsOfRegulator(GridModel model, GridState state, Quantity quantity)
    {
        int[] sources = state.Outage is null
            ? model.Schemes.PlantsOf(quantity.Index)
            : model.Schemes.SourcesOf(quantity.Index);
        return Array.ConvertAll(sources, source => Part.ReactiveOutput(source, quantity.Sign));
    }

    public override LimitWording Describe(Quantity limit)
    {
        int[] plants = Model.Schemes.PlantsOf(limit.Index);
        int bus = Model.BusAt(plants is [int only] ? only : limit.Index).Number;
        string place = plants.Length > 1 ? "of the plants that hold" : "at";
        string subject = $"reactive output {place} {Model.Labels.Bus(bus)}";
        return new("reactive", subject, SideName(limit), "MVAr", Model.BaseMva) { Bus = bus };
    }
}
