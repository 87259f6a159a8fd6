using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>security</c>.</summary>
internal static class SecurityReader
{
    public static Security Read(Section top, Network network)
    {
        var security = top.Inner("security", "branches", "generators", "except", "limits", "voltage", "rating", "ratingScale", "unsecurable");
        var band = security.Inner("voltage", "min", "max");
        return new Security
        {
            Outages = Outages(security, network),
            Excepted = Outages(security.Inner("except", "branches", "generators"), network),
            Limits = security["limits"] is not { } limits ? LimitGroups.All : limits.List().Aggregate(LimitGroups.None,
                (groups, item) => groups | Enum.Parse<LimitGroups>(item.Choice("voltage", "flow", "reactive", "active", "all"), ignoreCase: true)),
            Vmin = band["min"]?.Number(0),
            Vmax = band["max"]?.Number(0, double.PositiveInfinity),
            Rating = security["rating"]?.Choice<Rating>() ?? Rating.A,
            RatingScale = security["ratingScale"]?.Positive() ?? 1,
            ExcludesUnsecurable = security["unsecurable"]?.Choice("fail", "exclude") == "exclude",
        };
    }

    private static Outage[] Outages(Section section, Network network) =>
    [
        .. (section["branches"] is { } branches ? Selection.Branches(branches, network) : []).Distinct().Select(row => new Outage(OutageKind.Branch, row)),
        .. (section["generators"] is { } units ? Selection.Generators(units, network) : []).Distinct().Select(row => new Outage(OutageKind.Generator, row)),
    ];
}
