using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>security</c>.</summary>
internal static class SecurityReader
{
    private static readonly string[] Keys =
        ["branches", "generators", "except", "limits", "voltage", "rating", "ratingScale", "unsecurable"];

    public static Security Read(Section top, Network network)
    {
        var security = top.Inner("security", Keys);
        var band = security.Inner("voltage", "min", "max");
        return new Security
        {
            Outages = ReadOutages(security, network),
            Excepted = ReadOutages(security.Inner("except", "branches", "generators"), network),
            Limits = security["limits"] is { } limits ? ReadLimitGroups(limits) : LimitGroups.All,
            Vmin = band["min"]?.Number(0),
            Vmax = band["max"]?.Number(0, double.PositiveInfinity),
            Rating = security["rating"]?.Choice<Rating>() ?? Rating.A,
            RatingScale = security["ratingScale"]?.Positive() ?? 1,
            ExcludesUnsecurable = security["unsecurable"]?.Choice("fail", "exclude") == "exclude",
        };
    }

    private static Outage[] ReadOutages(Section section, Network network)
    {
        int[] branchRows = section["branches"] is { } branches ? Selection.Branches(branches, network) : [];
        int[] unitRows = section["generators"] is { } units ? Selection.Generators(units, network) : [];
        return [.. branchRows.Distinct().Select(Outage.OfBranch), .. unitRows.Distinct().Select(Outage.OfGenerator)];
    }

    private static LimitGroups ReadLimitGroups(Node limits)
    {
        var groups = LimitGroups.None;
        foreach (var item in limits.List())
        {
            string name = item.Choice("voltage", "flow", "reactive", "active", "all");
            groups |= Enum.Parse<LimitGroups>(name, ignoreCase: true);
        }
        return groups;
    }
}
