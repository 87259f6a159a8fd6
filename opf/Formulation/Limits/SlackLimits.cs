using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// Pmin ≤ P ≤ Pmax for each slack, by its row. Every other unit's output is a control, and so within its limits. An
/// island that has lost a unit has <see cref="ReserveLimits"/> instead. A converter that balances an intact island
/// must give just what its line's other end sends.
/// </summary>
internal sealed class SlackLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly int[] slacks = rules.Enforces(LimitGroups.Active) ? rules.Model.Roles.Slacks : [];
    private readonly bool isIntact = rules.IsIntact;

    public override string Name => "slack";

    public override LimitGroups Kind => LimitGroups.Active;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(slacks);

    /// <summary>The reach is in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        for (int island = 0; island < slacks.Length; island++)
        {
            int balancing = active & ~lanes.LanesThatShareIn(island);
            found.AddSidesWithin(reach, balancing, slacks[island]);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        if (TieOf(limit) is { } tie)
            return (state.ActiveOutput(tie.Unit) - tie.At(state.ActiveOutput(tie.Leader)), 0);
        var unit = Model.Units[limit.Index];
        return (state.ActiveOutput(limit.Index), limit.Upper ? unit.Pmax : unit.Pmin);
    }

    public override Part[] Parts(GridState state, Quantity limit) => TieOf(limit) is { } tie
        ? [Part.ActiveOutput(limit.Index, limit.Sign), Part.ActiveOutput(tie.Leader, -tie.Slope * limit.Sign)]
        : [Part.ActiveOutput(limit.Index, limit.Sign)];

    public override bool IsControlRange(GridState state, Quantity limit) => TieOf(limit) is not null;

    public override LimitWording Describe(Quantity limit)
    {
        string subject = $"{(TieOf(limit) is null ? "output" : "imbalance")} of {Model.Labels.Unit(limit.Index)}";
        int? row = Model.Network.Generators[limit.Index].DcLine is null ? limit.Index + 1 : null;
        return new("active", subject, SideName(limit), "MW", Model.BaseMva) { Generator = row };
    }

    private Follower? TieOf(Quantity limit) => isIntact ? Model.FollowerOf[limit.Index] : null;
}
