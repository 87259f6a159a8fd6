namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// A family of intact limits, in which those that the case breaks outside <c>monitor</c> lie at the case's own values.
/// </summary>
internal sealed class EasedLimits : DerivedLimits
{
    private readonly Dictionary<(int Index, bool Upper), double> allowances;

    private EasedLimits(LimitRules rules, LimitFamily family, Dictionary<(int, bool), double> allowances)
        : base(rules, family) => this.allowances = allowances;

    /// <summary>The limits that are eased.</summary>
    public IEnumerable<(int Index, bool Upper)> Eased => allowances.Keys;

    /// <summary>The family itself where it has no such limit.</summary>
    public static LimitFamily Of(LimitFamily family, LimitRules rules)
    {
        var allowances = rules.OutsideViolations
            .Where(outside => outside.Family == family.Name)
            .ToDictionary(outside => (outside.Index, outside.Upper), outside => outside.Excess);
        return allowances.Count == 0 ? family : new EasedLimits(rules, family, allowances);
    }

    public override (double Value, double Bound) Measure(GridState state, Quantity limit)
    {
        var (value, bound) = Original.Measure(state, limit);
        return (value, bound + (SidesShareBound ? 1 : limit.Sign) * AllowanceOf(limit));
    }

    public override double Excess(GridState state, Quantity limit) =>
        Original.Excess(state, limit) - AllowanceOf(limit);

    public override LimitWording Describe(Quantity limit) => AllowanceOf(limit) > 0
        ? Original.Describe(limit) with { BoundName = "value in the case" }
        : Original.Describe(limit);

    private double AllowanceOf(Quantity limit) => allowances.GetValueOrDefault((limit.Index, limit.Upper));
}
