namespace OpfCluster.Opf.Studies;

[Flags]
internal enum LimitGroups
{
    None = 0,
    Voltage = 1,
    Flow = 2,
    Reactive = 4,
    Active = 8,
    All = Voltage | Flow | Reactive | Active,
}

internal enum Rating
{
    A,
    B,
    C,

    /// <summary>Each branch's B, else its C, and never less than its A. A branch with no A has none.</summary>
    Emergency,
}

internal static class RatingChoice
{
    /// <summary>
    /// A rating B or C that is left out is the normal one. An outage never lowers a rating, so as an emergency rating
    /// one that is below A is a placeholder.
    /// </summary>
    public static double Among(this Rating column, double a, double b, double c) => column switch
    {
        Rating.B when b > 0 => b,
        Rating.C when c > 0 => c,
        Rating.Emergency when a > 0 && (b > 0 ? b : c) > a => b > 0 ? b : c,
        _ => a,
    };
}

/// <summary>What the objective pays for each MVA past a rating, and for each p.u. outside a band.</summary>
internal sealed record LimitPrices(double Flow, double Voltage);

/// <summary>The outages that a study names, and the limits that hold after them.</summary>
internal sealed record Security
{
    /// <summary>The band, in p.u., that planning standards commonly allow after an outage.</summary>
    public const double EmergencyVmin = 0.9, EmergencyVmax = 1.1;

    /// <summary>A case that has no upper limit writes it as 0, or as this many p.u. or more.</summary>
    private const double NoVmax = 2;

    public Outage[] Outages { get; init; } = [];

    public Outage[] Excepted { get; init; } = [];

    /// <summary>Those after which the study is solved again. Null unless it is an N-1-1 study.</summary>
    public Outage[]? First { get; init; }

    /// <summary>The outages of its files that cannot be made in the case.</summary>
    public UncheckedOutage[] Unchecked { get; init; } = [];

    /// <summary>What its files say and is not followed.</summary>
    public string[] ListWarnings { get; init; } = [];

    /// <summary>Whether the study has this section, and yet its lists come to no outage.</summary>
    public bool NamesNoOutage { get; init; }

    /// <summary>The most MW that a secure outage cuts off. Null for a share of all load.</summary>
    public double? MaxLostLoad { get; init; }

    public LimitGroups Limits { get; init; } = LimitGroups.All;

    public double? Vmin { get; init; }

    public double? Vmax { get; init; }

    public Rating Rating { get; init; }

    public double RatingScale { get; init; } = 1;

    /// <summary>Also where limits have <see cref="Prices"/>, for the outages that cannot be priced.</summary>
    public bool ExcludesUnsecurable { get; init; }

    public bool RespondsAutomatically { get; init; }

    /// <summary>The devices that step by themselves after an outage.</summary>
    public SteppedKinds Stepped { get; init; }

    /// <summary>Whether each bus's own band is widened to the emergency band.</summary>
    public bool WidensBands { get; init; }

    /// <summary>Null unless voltage and flow limits may be passed at a price.</summary>
    public LimitPrices? Prices { get; init; }

    /// <summary>Null where one setting must serve every state.</summary>
    public CorrectiveRules? Corrective { get; init; }

    /// <summary>Null where every bus and branch has limits after an outage.</summary>
    public Monitoring? Monitor { get; init; }

    /// <summary>How far a monitored voltage may move from its intact value, in p.u.</summary>
    public Band? Deviation { get; init; }

    /// <summary>The study's, with their intact limits too. Null where it has none.</summary>
    public Interface[]? Interfaces { get; init; }

    /// <summary>Null where every outage is held to these criteria.</summary>
    public Category[]? Categories { get; init; }

    /// <summary>Null for the usual thresholds.</summary>
    public Worsening? Worsening { get; init; }

    /// <summary>Its own criteria, and then each category's.</summary>
    public IEnumerable<Security> AllCriteria() => (Categories ?? []).Select(each => each.Criteria).Prepend(this);

    /// <summary>The limits alone, without what belongs to the study as a whole.</summary>
    public Security CriteriaAlone() => this with
    {
        Outages = [],
        Excepted = [],
        First = null,
        Unchecked = [],
        ListWarnings = [],
        Interfaces = null,
        Categories = null,
        Corrective = null,
    };

    /// <summary>The unchecked outages that count against the verdict, as no exception accepts them.</summary>
    internal int CountUnchecked() => Unchecked.Count(outage => !outage.IsExcepted);

    public bool MonitorsBus(int number) => Monitor?.Buses.Contains(number) ?? true;

    public bool MonitorsBranch(int row) => Monitor?.Branches.Contains(row) ?? true;

    public bool LimitsDeviation() => Deviation is not null || Monitor?.Deviations.Count > 0;

    public Band DeviationOf(Bus bus)
    {
        var general = MonitorsBus(bus.Number) && !bus.IsStar ? Deviation : null;
        return (Monitor?.Deviations.GetValueOrDefault(bus.Number) ?? Band.None).Over(general);
    }

    public (double Min, double Max) BandOf(Bus bus)
    {
        // A transformer's star point is no place in the network.
        if (bus.IsStar)
            return (bus.Vmin, bus.Vmax);
        var (min, max) = WidensBands ? WidenedBandOf(bus) : (bus.Vmin, bus.Vmax);
        var listed = Monitor?.Bands.GetValueOrDefault(bus.Number);
        return (listed?.Min ?? Vmin ?? min, listed?.Max ?? Vmax ?? max);
    }

    private static (double Min, double Max) WidenedBandOf(Bus bus)
    {
        if (bus.EmergencyBand is { } own)
            return (Math.Min(bus.Vmin, own.Min), Math.Max(bus.Vmax, own.Max));
        bool hasNoBand = bus is { Vmin: <= 0, Vmax: <= 0 or >= NoVmax };
        return hasNoBand
            ? (EmergencyVmin, EmergencyVmax)
            : (Math.Min(bus.Vmin, EmergencyVmin), Math.Max(bus.Vmax, EmergencyVmax));
    }
}
