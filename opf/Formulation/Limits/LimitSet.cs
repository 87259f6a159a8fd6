namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>The limits of one kind of state. Every kind has the same families, in the same order.</summary>
internal sealed record LimitSet(LimitRules Rules, LimitFamily[] Families)
{
    public LimitFamily FamilyOf(Quantity limit) => Families[limit.Family];

    /// <summary>A bit for each family that has a price.</summary>
    public int PricedFamilies { get; } = Families.Select((family, k) => family.Price is null ? 0 : 1 << k).Sum();

    /// <summary>Null for a hard limit, and for any other quantity.</summary>
    public double? PriceOf(Quantity quantity) => quantity.Role == QuantityRole.Limit ? FamilyOf(quantity).Price : null;
}
