using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>security</c>.</summary>
internal static class SecurityReader
{
    private static readonly string[] OutageLists = ["branches", "generators", "dcLines", "contingencies", "file"];

    public static readonly string[] Keys =
    [
        .. OutageLists, "except",
        "response", "limits", "voltage", "rating", "ratingScale", "maxLostLoad", "unsecurable", "prices", "corrective",
    ];

    /// <summary>
    /// An MVA past a rating costs as much as some dozens of MW do, so a limit is passed only where nothing else helps.
    /// A hundredth of a p.u. of voltage costs the same.
    /// </summary>
    private static readonly Dictionary<Objective, LimitPrices> DefaultPrices = new()
    {
        [Objective.Cost] = new(Flow: 1000, Voltage: 100_000),
        [Objective.Loss] = new(Flow: 25, Voltage: 2500),
    };

    public static Section SectionOf(Section top) => top.Inner("security", Keys);

    /// <summary>All but <c>corrective</c>, which needs the study's controls.</summary>
    public static Security Read(Section top, Network network, Objective[] objectives)
    {
        var security = SectionOf(top);
        bool isAutomatic = security["response"]?.Choice("slack", "automatic") == "automatic";
        string unsecurable = security["unsecurable"]?.Choice("fail", "exclude", "price") ?? "fail";
        if (unsecurable != "price" && security.Inner("prices", "flow", "voltage").Members is [var unused, ..])
            throw unused.Error("'prices' are paid only under 'unsecurable: price'");

        var lists = new OutageListReader(security, network, isAutomatic);
        return WithLimitsOf(security, new Security
        {
            Outages = lists.Outages,
            Excepted = lists.Excepted,
            Unchecked = lists.Unchecked,
            ListWarnings = [.. lists.Warnings],
            NamesNoOutage = lists.Outages.Length == 0 && security.Members.Count > 0,
            MaxLostLoad = security["maxLostLoad"]?.Number(least: 0),
            RespondsAutomatically = isAutomatic,
            Limits = security["limits"] is { } limits ? ReadLimitGroups(limits) : LimitGroups.All,
            ExcludesUnsecurable = unsecurable != "fail",
            Prices = unsecurable == "price" ? ReadPrices(security, objectives) : null,
        });
    }

    /// <summary>Whoever writes <c>branches:</c> and nothing more may take it to mean all of them.</summary>
    public static IEnumerable<string> BlankListWarnings(Section top)
    {
        var blanks = SectionOf(top).Members.Where(member => member.IsNull && OutageLists.Contains(member.Key));
        foreach (var blank in blanks)
        {
            string advice = blank.Key is "contingencies" or "file" ? "" : $": write '{blank.Key}: all' for every one";
            yield return blank.Origin.Say($"'{blank.Key}' under 'security' is blank, so it names no outage{advice}");
        }
    }

    /// <summary>With the band and the ratings that a section gives in the place of its own.</summary>
    public static Security WithLimitsOf(Section section, Security security)
    {
        security = security with
        {
            Rating = section["rating"]?.Choice<Rating>() ?? security.Rating,
            RatingScale = section["ratingScale"]?.Positive() ?? security.RatingScale,
        };
        if (section["voltage"] is { } voltage && IsEmergency(voltage))
            return security with { WidensBands = true, Vmin = null, Vmax = null };
        var band = section.Inner("voltage", "min", "max");
        return security with
        {
            Vmin = band["min"]?.Number(0) ?? security.Vmin,
            Vmax = band["max"]?.Number(0, double.PositiveInfinity) ?? security.Vmax,
        };
    }

    public static bool HasDefaultPrices(Objective[] objectives) =>
        objectives is [var only] && DefaultPrices.ContainsKey(only);

    private static bool IsEmergency(Node voltage) =>
        Selection.IsWord(voltage) && voltage.Choice("emergency") is not null;

    private static LimitPrices ReadPrices(Section security, Objective[] objectives)
    {
        var rule = security.Required("unsecurable");
        if (objectives is not [var objective])
            throw rule.Error("'unsecurable: price' adds to one objective, and this study has several: use 'exclude'");

        var given = security.Inner("prices", "flow", "voltage");
        var defaults = DefaultPrices.GetValueOrDefault(objective);
        return new LimitPrices(Price("flow", defaults?.Flow), Price("voltage", defaults?.Voltage));

        double Price(string key, double? otherwise) => given[key]?.Number(least: 0) ?? otherwise ?? throw rule.Error(
            $"{Names.Of(objective)} has no default price for a {key} limit: "
            + "give 'prices: {flow: ..., voltage: ...}', in its unit for each MVA and each p.u.");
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
