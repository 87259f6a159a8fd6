using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>security</c>.</summary>
internal static class SecurityReader
{
    public static readonly string[] OutageLists = ["branches", "generators", "dcLines", "contingencies", "file"];

    public static readonly string[] Keys =
    [
        .. OutageLists, "except", .. CriteriaReader.Keys,
        "response", "regulate", "limits", "unsecurable", "prices", "corrective", "categories", "worsening", "first",
    ];

    /// <summary>
    /// An MVA past a rating costs as much as some dozens of MW do, so a limit is passed only where nothing else helps.
    /// A hundredth of a p.u. of voltage costs the same.
    /// </summary>
    private static readonly Dictionary<Objective, LimitPrices> DefaultPrices = new()
    {
        [Objective.Cost] = new(Flow: 1000, Voltage: 100_000),
        [Objective.Loss] = new(Flow: 25, Voltage: 2500),
        [Objective.Movement] = new(Flow: 100, Voltage: 10_000),
        [Objective.Transfer] = new(Flow: 100, Voltage: 10_000),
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

        return new PlanningLists(network, top.List("interfaces")).Read(security, new Security
        {
            Worsening = CriteriaReader.ReadWorsening(security),
            RespondsAutomatically = isAutomatic,
            Stepped = ReadStepped(security["regulate"]?.List()),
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

    public static SteppedKinds ReadStepped(IEnumerable<Node>? kinds) => (kinds ?? [])
        .Select(kind => Enum.Parse<SteppedKinds>(kind.Choice("shunts", "taps"), ignoreCase: true))
        .Aggregate(SteppedKinds.None, (all, kind) => all | kind);

    public static bool HasDefaultPrices(Objective[] objectives) =>
        objectives is [var only] && DefaultPrices.ContainsKey(only);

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
