using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>
/// Tells the category of an outage: the first that lists it. An outage is known by its name or else by its element,
/// as it may since have lost what was already off, and gained what it cuts off.
/// </summary>
internal sealed class OutageCategories
{
    private readonly Dictionary<(string? Name, Element Element), int> placeOf = [];

    public OutageCategories(Security security)
    {
        All = security.Categories ?? [];
        foreach (var (place, category) in All.Index())
        {
            foreach (var outage in category.Criteria.Outages)
                placeOf.TryAdd(KeyOf(outage), place);
        }
    }

    public Category[] All { get; }

    /// <summary>Its category's place in the study. Null in the main list, and for the intact state.</summary>
    public int? PlaceOf(Outage? outage) =>
        outage is not null && All.Length > 0 && placeOf.TryGetValue(KeyOf(outage), out int place) ? place : null;

    public Category? Of(Outage outage) => PlaceOf(outage) is int place ? All[place] : null;

    private static (string?, Element) KeyOf(Outage outage) =>
        (outage.Name, outage.Name is null ? outage.Elements.First() : default);
}
