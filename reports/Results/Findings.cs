namespace OpfCluster.Reports.Results;

/// <summary>
/// Every limit that a setting passes, in every state, gathered from the several lists in which a result has them. The
/// page, the tables and <c>diff</c> all start from this.
/// </summary>
internal sealed class Findings
{
    /// <summary>What the study's own list of outages is called beside its categories.</summary>
    private const string MainList = "main";

    /// <summary>An earlier release listed no more hard limits than this for an outage.</summary>
    private const int MostListedByEarlierRelease = 25;

    private readonly Dictionary<OutageName, OutageState> states = [];
    private readonly HashSet<OutageName> unsecurable;

    public Findings(CheckResult check)
    {
        Check = check;
        Names = new Identities(Solution);
        foreach (var state in Solution.Outages)
            states[state.Outage] = state;
        var givenUp = check.Contingencies.Excluded.Where(exclusion => exclusion.Reason == Exclusion.Unsecurable);
        unsecurable = [.. givenUp.Select(exclusion => exclusion.Outage)];

        Standing = [.. Violation.WorstFirst(InIntactState(), violation => violation)];
        AfterOutages = [.. Violation.WorstFirst(InOutages(), violation => violation)];
    }

    public CheckResult Check { get; }
    public Solution Solution => Check.Solution;
    public Identities Names { get; }

    /// <summary>What the intact state already passes, the worst first.</summary>
    public Violation[] Standing { get; }

    /// <summary>Each limit against each outage that passes it, the worst first.</summary>
    public Violation[] AfterOutages { get; }

    /// <summary>
    /// What a result of an earlier release lacks, in words. Null for a later one, whose buses have their areas.
    /// </summary>
    public string? Lacks => Solution.Buses.Any(bus => bus.Area is not null) || Solution.Buses.Count == 0
        ? null
        : "was written by an earlier release. It has no areas, kV, ratings, worst outages or standing violations, "
            + $"at most {MostListedByEarlierRelease} broken limits for an outage, and one for an unsecurable outage";

    /// <summary>The outages that may pass more limits than the result lists.</summary>
    public IEnumerable<OutageName> PartlyListed()
    {
        if (Lacks is null)
            return [];
        var counts = Solution.Violations.Select(limit => limit.Outage).OfType<OutageName>().CountBy(name => name);
        return unsecurable.Union(counts.Where(of => of.Value >= MostListedByEarlierRelease).Select(of => of.Key));
    }

    /// <summary>Null in a study without categories, and for an outage that was not solved.</summary>
    public string? CategoryOf(OutageName outage) =>
        Check.Contingencies.Categories is not null && states.TryGetValue(outage.Outage, out var state)
            ? state.Category ?? MainList
            : null;

    public bool IsUnsecurable(OutageName outage) => unsecurable.Contains(outage.Outage);

    /// <summary>A monitored one that leaves the setting feasible is a priced limit of the outages.</summary>
    private IEnumerable<Violation> InIntactState()
    {
        var broken = Solution.Violations.Where(limit => limit.Outage is null).ToArray();
        var others = (Solution.Standing ?? []).ExceptBy(broken.Select(InWords), InWords);
        return
        [
            .. broken.Select(limit => Intact(limit, Violation.Hard)),
            .. others.Select(limit => Intact(limit, limit.Unmonitored ? Violation.Unmonitored : Violation.Priced)),
        ];

        static string InWords(LimitReport limit) => limit.Description;

        Violation Intact(LimitReport limit, string treatment) =>
            AsListed(limit) with { Before = limit.Value, Treatment = treatment };
    }

    /// <summary>The lists by limit are whole. The others add what is on no element, such as a collapse.</summary>
    private IEnumerable<Violation> InOutages()
    {
        Violation[] byLimit =
            [.. EachOutage(Solution.Broken, Violation.Hard), .. EachOutage(Solution.Relaxed, Violation.Priced)];
        var obstacles = Check.Contingencies.Excluded.Select(exclusion => exclusion.Violation).OfType<LimitReport>();
        var others = Solution.Violations.Concat(obstacles).Concat(LoadLosses())
            .Where(limit => limit.Outage is not null)
            .Select(limit => After(limit.Outage!, AsListed(limit), Violation.Hard));
        var listed = byLimit.Select(violation => violation.Identity).ToHashSet();
        return byLimit.Concat(others.Where(violation => !listed.Contains(violation.Identity)));
    }

    private IEnumerable<Violation> EachOutage(IReadOnlyList<LimitReport>? limits, string treatment)
    {
        foreach (var limit in limits ?? [])
        {
            var element = Names.Of(limit);
            foreach (var outage in limit.Outages ?? [])
                yield return After(outage, new Violation(limit, element, outage.Value, outage.Limit), treatment);
        }
    }

    private Violation AsListed(LimitReport limit) => new(limit, Names.Of(limit), limit.Value, limit.Limit);

    private Violation After(OutageName outage, Violation violation, string treatment) => violation with
    {
        Outage = Names.Of(outage),
        Category = CategoryOf(outage),
        Before = IntactValue(violation) ?? violation.Limit.Intact,
        Treatment = IsUnsecurable(outage) ? Violation.Unsecurable : treatment,
    };

    /// <summary>As the tables of buses and branches have it: a flow at the end that is then the heavier.</summary>
    private double? IntactValue(Violation violation) => violation switch
    {
        { Limit.Kind: "voltage", Element.Buses: [var bus] } => bus.Vm,
        { Limit: { Kind: "flow", Unit: "MVA", Branch: int row } } => Names.BranchAt(row)?.Mva,
        { Limit: { Kind: "flow", Branch: int row } } => Names.BranchAt(row)?.Loading * Names.BranchAt(row)?.Rating,
        _ => null,
    };

    private IEnumerable<LimitReport> LoadLosses() => Solution.Outages
        .Where(state => state is { Converged: true, Secure: false } && state.LostLoad > AllowedLoss(state))
        .Select(state => new LimitReport("load", $"losing {state} cuts off too much load")
        {
            Outage = state.Outage,
            Value = state.LostLoad,
            Limit = AllowedLoss(state),
            Unit = "MW",
        });

    private double? AllowedLoss(OutageState state) =>
        Check.Contingencies.Categories?.FirstOrDefault(category => category.Name == state.Category)?.MaxLostLoad
        ?? Check.Contingencies.MaxLostLoad;
}
