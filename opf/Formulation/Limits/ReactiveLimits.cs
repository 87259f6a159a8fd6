using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>ΣQmin ≤ Q ≤ ΣQmax over the running units of a regulating bus, by node.</summary>
internal class ReactiveLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly int[] nodes = rules.Enforces(LimitGroups.Reactive) ? rules.Model.UnitNodes : [];

    public override string Name => "reactive";

    public override LimitGroups Kind => LimitGroups.Reactive;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(nodes.Where(Model.Regulates));

    /// <summary>The reach is in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        foreach (int node in nodes)
        {
            // A bus that does not regulate injects what it is told to, which is within its limits.
            int regulating = active & T.Above(T.All(1), lanes.Free[2 * node + 1]);
            T output = lanes.ReactiveOutput(node);
            T least = lanes.ReactiveRange[2 * node];
            T most = lanes.ReactiveRange[2 * node + 1];
            found.Add(regulating & T.Above(output + T.All(reach), most), node, upper: true);
            found.Add(regulating & T.Above(least + T.All(reach), output), node, upper: false);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        (state.ReactiveOutput(limit.Index), state.ReactiveLimit(limit.Index, limit.Upper));

    public override Part[] Parts(GridState state, Quantity limit) => [Part.ReactiveOutput(limit.Index, limit.Sign)];

    public override LimitWording Describe(Quantity limit)
    {
        int bus = Model.BusAt(limit.Index).Number;
        string subject = $"reactive output at {Model.Labels.Bus(bus)}";
        return new("reactive", subject, SideName(limit), "MVAr", Model.BaseMva) { Bus = bus };
    }
}
