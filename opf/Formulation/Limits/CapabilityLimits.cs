using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// The sloped sides of the units' capability curves, which hold in the intact state. A bus can give what its units can
/// give together, each up to its curve or its flat limit, whichever is nearer. So each choice of units that go by their
/// curves makes one limit. Where reactive power has a cost its shares are fixed, and each unit holds its own curve.
/// </summary>
internal sealed class CapabilityLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly Choice[] choices = rules.IsIntact ? [.. ChoicesIn(rules.Model)] : [];

    public override string Name => "capability";

    public override LimitGroups Kind => LimitGroups.Reactive;

    public override bool HasSlopedBound => true;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(Enumerable.Range(0, choices.Length));

    public static bool AnyIn(GridModel model) => CurvedUnits(model).Any();

    /// <summary>The reach is in p.u.</summary>
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        for (int k = 0; k < choices.Length; k++)
            found.AddSidesWithin(reach, active, k);
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        var (node, curved, flat, alone) = choices[limit.Index];
        double bound = 0;
        foreach (int row in curved)
        {
            var (atZero, slope) = LineOf(row, limit);
            bound += atZero / Model.BaseMva + slope * state.ActiveOutput(row);
        }
        foreach (int row in flat)
            bound += limit.Upper ? Model.Units[row].Qmax : Model.Units[row].Qmin;
        return (alone?.In(state) ?? state.ReactiveOutput(node), bound);
    }

    public override Part[] Parts(GridState state, Quantity limit)
    {
        var (node, curved, _, alone) = choices[limit.Index];
        var reactive = alone?.Parts(limit.Sign) ?? [Part.ReactiveOutput(node, limit.Sign)];
        return [.. reactive, .. curved.Select(row => Part.ActiveOutput(row, -LineOf(row, limit).Slope * limit.Sign))];
    }

    public override LimitWording Describe(Quantity limit)
    {
        var (node, curved, flat, _) = choices[limit.Index];
        int bus = Model.BusAt(node).Number;
        bool isOfOneUnit = curved.Length + flat.Length == 1;
        string owner = isOfOneUnit ? $"of {Model.Labels.Unit(curved[0])}" : $"at {Model.Labels.Bus(bus)}";
        return new("reactive", $"reactive output {owner}", "capability limit", "MVAr", Model.BaseMva)
        {
            Bus = bus,
            Generator = curved.Length == 1 ? curved[0] + 1 : null,
        };
    }

    private static IEnumerable<int> CurvedUnits(GridModel model) =>
        model.RunningUnits.Where(row => model.Network.Generators[row].Capability is not null);

    private static IEnumerable<Choice> ChoicesIn(GridModel model)
    {
        foreach (var atNode in CurvedUnits(model).GroupBy(row => model.Units[row].Node))
        {
            int node = atNode.Key;
            int[] curved = [.. atNode];
            if (!ReactiveShares.FollowCapability(model, node))
            {
                foreach (int row in curved)
                    yield return new Choice(node, [row], [], new UnitReactive(model, row));
                continue;
            }
            for (int mask = 1; mask < 1 << curved.Length; mask++)
            {
                int[] chosen = [.. curved.Where((_, k) => (mask >> k & 1) == 1)];
                yield return new Choice(node, chosen, [.. model.UnitsAt[node].Except(chosen)], Alone: null);
            }
        }
    }

    private (double AtZero, double Slope) LineOf(int row, Quantity limit) =>
        Model.Network.Generators[row].Capability!.Line(limit.Upper);

    /// <summary>The units that go by their curves and by their flat limits, or one that stands alone.</summary>
    private sealed record Choice(int Node, int[] Curved, int[] Flat, UnitReactive? Alone);
}
