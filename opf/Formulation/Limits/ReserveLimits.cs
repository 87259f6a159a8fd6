using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.OuterLoops;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// ΣPmin ≤ ΣP ≤ ΣPmax over the units that make up for a lost one, by the row of the slack among them. The slack passes
/// its own limit only once all of them are at theirs, so that limit has no slope until it is too late. This one has.
/// </summary>
internal sealed class ReserveLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly int islands = rules.Enforces(LimitGroups.Active) ? rules.Model.Roles.Slacks.Length : 0;

    public override string Name => "reserve";

    public override IEnumerable<(int Index, bool Upper)> Members => [];

    public override bool NeedsOutage => true;

    /// <summary>The reach is in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        for (int island = 0; island < islands; island++)
        {
            int sharing = active & lanes.LanesThatLostUnitIn(island);
            for (int lane = 0; lane < T.Count; lane++)
            {
                if (sharing.Has(lane))
                    found.AddSidesWithin(reach, 1 << lane, lanes.Slack(island, lane));
            }
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        double total = 0;
        double bound = 0;
        foreach (int unit in Participants(state, limit))
        {
            total += state.ActiveOutput(unit);
            bound += limit.Upper ? Model.Units[unit].Pmax : Model.Units[unit].Pmin;
        }
        return (total, bound);
    }

    public override void Differentiate(GridState state, Quantity limit, double weight, IDerivativeSum sum)
    {
        foreach (int unit in Participants(state, limit))
            sum.AddActiveOutput(unit, Signed(limit, weight));
    }

    public override LimitWording Describe(Quantity limit) =>
        new("active", "output of all remaining units", SideName(limit), "MW", Model.BaseMva)
        {
            Generator = limit.Index + 1,
        };

    private IEnumerable<int> Participants(GridState state, Quantity limit)
    {
        int slack = limit.Index;
        foreach (int unit in Model.UnitsOfIsland[Model.IslandOfUnit(slack)])
        {
            bool takesPart = unit == slack || ParticipationRule.Factor(Model.Units[unit]) > 0;
            if (takesPart && !state.Outage!.Trips(unit))
                yield return unit;
        }
    }
}
