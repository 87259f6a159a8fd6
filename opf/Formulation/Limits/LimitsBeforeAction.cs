namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>A family of limits as it holds between an outage and the operator's actions.</summary>
/// <param name="rules">Those of that time.</param>
/// <param name="family">The family under those rules.</param>
internal sealed class LimitsBeforeAction(LimitRules rules, LimitFamily family) : LimitFamily(rules)
{
    public override string Name => $"{family.Name}-before";

    /// <summary>The <see cref="LimitFamily.Name"/> of the same limits after the actions.</summary>
    public string NameAfter => family.Name;

    public override double PenaltyScale => family.PenaltyScale;
    public override double? Price => family.Price;
    public override bool SidesShareBound => family.SidesShareBound;
    public override IEnumerable<(int Index, bool Upper)> Members => family.Members;

    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found) =>
        family.Scan(lanes, active, reach, found);

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        family.Measure(state, limit);

    public override double Excess(GridState state, Quantity limit) => family.Excess(state, limit);

    public override Part[] Parts(GridState state, Quantity limit) => family.Parts(state, limit);

    public override LimitWording Describe(Quantity limit) => family.Describe(limit) with { IsBeforeAction = true };

    public override bool IsControlRange(GridState state, Quantity limit) => family.IsControlRange(state, limit);
}
