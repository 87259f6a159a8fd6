using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>A family that is another one, but for what it overrides.</summary>
internal abstract class DerivedLimits(LimitRules rules, LimitFamily original) : LimitFamily(rules)
{
    public LimitFamily Original => original;

    public override string Name => original.Name;
    public override LimitGroups Kind => original.Kind;
    public override double PenaltyScale => original.PenaltyScale;
    public override double? Price => original.Price;
    public override bool SidesShareBound => original.SidesShareBound;
    public override IEnumerable<(int Index, bool Upper)> Members => original.Members;

    public override void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found) =>
        original.Scan(lanes, active, reach, found);

    public override (double Value, double Bound) Measure(GridState state, Quantity limit) =>
        original.Measure(state, limit);

    public override double Excess(GridState state, Quantity limit) => original.Excess(state, limit);

    public override Part[] Parts(GridState state, Quantity limit) => original.Parts(state, limit);

    public override LimitWording Describe(Quantity limit) => original.Describe(limit);

    public override bool IsControlRange(GridState state, Quantity limit) => original.IsControlRange(state, limit);
}
