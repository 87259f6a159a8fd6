using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// |S|/|V| ≤ rating at each end of a line, by its row. The upper side is the to end. It is the current that heats a
/// conductor, and its rating is written as the MVA that it carries at 1 p.u.
/// </summary>
internal sealed class CurrentLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly BranchRatings ratings = rules.Ratings;
    private readonly int[] lines = rules.Enforces(LimitGroups.Flow) ? rules.Ratings.RatedByCurrent : [];

    /// <summary>The competition pays for |S| − rating·|V|, which has the same sign.</summary>
    private readonly bool isInMva = rules is { IsIntact: false, Study.Competition: not null };

    public override string Name => "current";

    public override LimitGroups Kind => LimitGroups.Flow;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(lines);

    public override double? Price { get; } = rules.FlowPrice;

    public override bool SidesShareBound => true;

    /// <summary>The reach is a share of the rating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        foreach (int line in lines)
        {
            lanes.SquaredCurrents(line, out T from, out T to);
            T near = T.All(ratings[line] * (1 - reach));
            found.Add(active & T.Above(from, near * near), line, upper: false);
            found.Add(active & T.Above(to, near * near), line, upper: true);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        double voltage = state.VoltageMagnitude(NodeOf(limit));
        double flow = state.ApparentPower(limit.Index, toEnd: limit.Upper);
        return isInMva ? (flow, ratings[limit.Index] * voltage) : (flow / voltage, ratings[limit.Index]);
    }

    public override double Excess(GridState state, Quantity limit)
    {
        var (current, rating) = Measure(state, limit);
        return current - rating;
    }

    public override Part[] Parts(GridState state, Quantity limit) => isInMva
        ? [Part.ApparentPower(limit.Index, limit.Upper), Part.Voltage(NodeOf(limit), -ratings[limit.Index])]
        : [Part.Current(limit.Index, limit.Upper)];

    public override LimitWording Describe(Quantity limit)
    {
        string subject = $"{(isInMva ? "flow" : "current")} on {Model.Labels.Branch(limit.Index)}";
        return new("flow", subject, "rating", isInMva ? "MVA" : "MVA at 1 p.u.", Model.BaseMva)
        {
            Branch = limit.Index + 1,
        };
    }

    private int NodeOf(Quantity limit) =>
        limit.Upper ? Model.Branches[limit.Index].To : Model.Branches[limit.Index].From;
}
