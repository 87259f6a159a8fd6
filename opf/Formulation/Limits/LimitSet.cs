using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>The limits of one kind of state. Every kind has the same families, in the same order.</summary>
internal sealed record LimitSet(LimitRules Rules, LimitFamily[] Families)
{
    /// <summary>In the place of an outage, in the key of a limit that pays once for all of them.</summary>
    private const int AllOutages = -1;

    /// <summary>The limits of each category, which differ in their members and bounds. Null without any.</summary>
    public (OutageCategories Categories, LimitSet[] Limits)? ByCategory { get; init; }

    /// <summary>Those that hold after one outage. Only these measure its state.</summary>
    public LimitSet After(Outage? outage) =>
        ByCategory is var (categories, limits) && categories.PlaceOf(outage) is int place ? limits[place] : this;

    /// <summary>Those of the main list of outages, and then of each category.</summary>
    public IEnumerable<LimitSet> OfEveryList() => [this, .. ByCategory?.Limits ?? []];

    public LimitFamily FamilyOf(Quantity limit) => Families[limit.Family];

    /// <summary>A bit for each family that has a price.</summary>
    public int PricedFamilies { get; } = Families.Select((family, k) => family.Price is null ? 0 : 1 << k).Sum();

    /// <summary>Null for a hard limit, and for any other quantity.</summary>
    public double? PriceOf(Quantity quantity) => quantity.Role == QuantityRole.Limit ? FamilyOf(quantity).Price : null;

    /// <summary>The highest price of an excess that weighs as much as 1 p.u. of power. 0 if there is none.</summary>
    public double DearestPrice { get; } = Families.Max(family => (family.Price ?? 0) / family.PenaltyScale);

    public bool HoldsBeforeAction(Quantity quantity) =>
        quantity.Role == QuantityRole.Limit && FamilyOf(quantity) is LimitsBeforeAction;

    /// <summary>
    /// Whether a limit pays in each outage that passes it, and not once for the worst. The competition's voltage limits
    /// are hard, so their price is only there to make the worst outage hold them.
    /// </summary>
    public bool PaysInEachOutage(Quantity quantity) =>
        Rules.Study.Competition is not null && PriceOf(quantity) is not null && FamilyOf(quantity) is not VoltageLimits;

    private Tariff?[] Tariffs { get; } = Array.ConvertAll(Families, family => TariffOf(family, Rules));

    /// <summary>For a limit that has a price, which is that of its last tier.</summary>
    public Tariff TariffOf(Quantity limit) => Tariffs[limit.Family]!;

    /// <summary>
    /// The same key for all that pay once together: both sides of a limit, before the operator acts and after, and
    /// as a rule in all outages.
    /// </summary>
    public RowKey PayerOf(Quantity limit, int outage)
    {
        if (FamilyOf(limit) is LimitsBeforeAction before)
        {
            int after = Array.FindIndex(Families, family => family.Name == before.Original.Name);
            limit = Quantity.Limit(after, limit.Index, limit.Upper);
        }
        return new RowKey(PaysInEachOutage(limit) ? outage : AllOutages, limit.Member());
    }

    private static Tariff? TariffOf(LimitFamily family, LimitRules rules)
    {
        if (family.Price is not double price)
            return null;
        return rules.Study.Competition is null || rules.IsIntact || family is VoltageLimits
            ? Tariff.Flat(price)
            : Tariff.OfCompetition(
                CompetitionRules.WeightOfOutage(rules.Study.Security.Outages.Length), rules.Model.BaseMva);
    }
}
