using System.Runtime.CompilerServices;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>|S| ≤ rating at each end of a branch, by its row. The upper side is the to end.</summary>
internal sealed class ApparentPowerLimits(LimitRules rules) : LimitFamily(rules)
{
    private readonly BranchRatings ratings = rules.Ratings;
    private readonly int[] branches = rules.Enforces(LimitGroups.Flow) ? rules.Ratings.RatedByPower : [];

    public override string Name => "flow";

    public override LimitGroups Kind => LimitGroups.Flow;

    public override IEnumerable<(int Index, bool Upper)> Members => BothSides(branches);

    public override double? Price { get; } = rules.FlowPrice;

    public override bool SidesShareBound => true;

    /// <summary>The reach is a share of the rating.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
    {
        foreach (int branch in branches)
        {
            lanes.SquaredFlows(branch, out T from, out T to);
            T near = T.All(ratings[branch] * (1 - reach));
            found.Add(active & T.Above(from, near * near), branch, upper: false);
            found.Add(active & T.Above(to, near * near), branch, upper: true);
        }
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        (state.ApparentPower(limit.Index, toEnd: limit.Upper), ratings[limit.Index]);

    public override double Excess(GridState state, Quantity limit)
    {
        var (flow, rating) = Measure(state, limit);
        return flow - rating;
    }

    public override Part[] Parts(GridState state, Quantity limit) => [Part.ApparentPower(limit.Index, limit.Upper)];

    public override LimitWording Describe(Quantity limit)
    {
        string subject = $"flow on {Model.Labels.Branch(limit.Index)}";
        return new("flow", subject, "rating", "MVA", Model.BaseMva) { Branch = limit.Index + 1 };
    }
}
