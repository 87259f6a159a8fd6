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

    /// <summary>Whether each bus's own band is widened to the emergency band.</summary>
    public bool WidensBands { get; init; }

    /// <summary>Null unless voltage and flow limits may be passed at a price.</summary>
    public LimitPrices? Prices { get; init; }

    /// <summary>Null where one setting must serve every state.</summary>
    public CorrectiveRules? Corrective { get; init; }

    public (double Min, double Max) BandOf(Bus bus)
    {
        // A transformer's star point is no place in the network.
        if (bus.IsStar)
            return (bus.Vmin, bus.Vmax);
        var (min, max) = WidensBands ? WidenedBandOf(bus) : (bus.Vmin, bus.Vmax);
        return (Vmin ?? min, Vmax ?? max);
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
