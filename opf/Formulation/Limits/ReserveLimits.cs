using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// ΣPmin ≤ ΣP ≤ ΣPmax over the units that share an imbalance, by the row of the slack among them. The slack passes
/// its own limit only once all of them are at theirs, so that limit has no slope until it is too late. This one has.
/// </summary>
internal sealed class ReserveLimits(LimitRules rules) : LimitFamily(rules)
{
    /// <summary>In p.u. A plant that loses its only export falls exactly to 0, which is a state all the same.</summary>
    private const double ExactlyMet = 1e-10;

    /// <summary>
    /// Under the automatic response an outage without reserve has no state at all, so the tolerance of a limit must not
    /// reach past it. In p.u.
    /// </summary>
    private readonly double margin = rules.RespondsAutomatically ? 2 * Feasibility.Tolerance : 0;

    private readonly int islands =
        rules.Enforces(LimitGroups.Active) || rules.RespondsAutomatically ? rules.Model.Roles.Slacks.Length : 0;

    public override string Name => "reserve";

    public override LimitGroups Kind => LimitGroups.Active;

    public override IEnumerable<(int Index, bool Upper)> Members => [];

    public override bool NeedsOutage => true;

    /// <summary>In the competition what no unit can give is a mismatch, which has the price of an overload.</summary>
    public override double? Price { get; } = rules.Study.Competition is null
        ? null
        : rules.Prices?.Flow * rules.Model.BaseMva;

    /// <summary>The reach is in p.u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        for (int island = 0; island < islands; island++)
        {
            int sharing = active & lanes.LanesThatShareIn(island);
            for (int lane = 0; lane < T.Count; lane++)
            {
                if (sharing.Has(lane) && IsNear(lanes, island, lane, reach))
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
            bound += state.ResponseLimit(unit, limit.Upper);
        }
        return (total, bound);
    }

    public override double Excess(GridState state, Quantity limit)
    {
        double excess = base.Excess(state, limit);
        return Math.Abs(excess) < ExactlyMet ? excess : excess + margin;
    }

    public override Part[] Parts(GridState state, Quantity limit)
    {
        // A unit that is held at its own output adds as much to the bound as to the total.
        var free = Participants(state, limit)
            .Where(unit => unit == limit.Index || !state.IsOwnLimit(unit, limit.Upper));
        return [.. free.Select(unit => Part.ActiveOutput(unit, limit.Sign))];
    }

    public override LimitWording Describe(Quantity limit) =>
        new("active", "output of all remaining units", SideName(limit), "MW", Model.BaseMva)
        {
            Generator = limit.Index + 1,
        };

    /// <summary>A quick test, which ends as soon as enough room is found each way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsNear<T>(FlowLanes<T> lanes, int island, int lane, double reach) where T : unmanaged, ILanes<T>
    {
        int slack = lanes.Slack(island, lane);
        if (margin > 0 && !Participates(slack))
            return false;
        double up = 0, down = 0;
        bool isOverloaded = Room(slack, upper: true) < 0 || Room(slack, upper: false) < 0;
        foreach (int unit in Model.UnitsOfIsland[island])
        {
            if (!Participates(unit))
                continue;
            up += Room(unit, upper: true);
            down += Room(unit, upper: false);
            if (!isOverloaded && Math.Min(up, down) > reach + margin)
                return false;
        }

        return true;

        bool Participates(int unit) => lanes.ParticipationOf(unit, lane) > 0;

        double Room(int unit, bool upper) => upper
            ? lanes.ResponseLimit(unit, lane, upper) - lanes.Output[unit, lane]
            : lanes.Output[unit, lane] - lanes.ResponseLimit(unit, lane, upper);
    }

    private IEnumerable<int> Participants(GridState state, Quantity limit)
    {
        int slack = limit.Index;
        foreach (int unit in Model.UnitsOfIsland[Model.IslandOfUnit(slack)])
        {
            bool takesPart =
                unit == slack || (Model.Units[unit].Participation > 0 && Model.Responds(unit, state.Outage!));
            if (takesPart && !state.IsLost(unit))
                yield return unit;
        }
    }
}
