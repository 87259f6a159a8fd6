namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>The limits of one kind of state. Every kind has the same families, in the same order.</summary>
internal sealed record LimitSet(LimitRules Rules, LimitFamily[] Families)
{
    public LimitFamily FamilyOf(Quantity limit) => Families[limit.Family];
}
