namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>A family of limits as it holds between an outage and the operator's actions.</summary>
/// <param name="rules">Those of that time.</param>
/// <param name="family">The family under those rules.</param>
internal sealed class LimitsBeforeAction(LimitRules rules, LimitFamily family) : DerivedLimits(rules, family)
{
    public override string Name => $"{Original.Name}-before";

    public override LimitWording Describe(Quantity limit) => Original.Describe(limit) with { IsBeforeAction = true };
}
