namespace OpfCluster.Opf;

/// <summary>A setting, and what it does to the network in the intact state and after each outage.</summary>
public sealed record Solution
{
    public bool Feasible { get; init; }

    /// <summary>By name. Empty if the intact power flow does not converge.</summary>
    public required IReadOnlyDictionary<string, double> Objectives { get; init; }

    /// <summary>
    /// The cost in $/h by kind: <c>fuel</c>, <c>valvePoint</c>, <c>direct</c>, <c>reserve</c>, <c>penalty</c> and
    /// <c>carbonTax</c>.
    /// </summary>
    public IReadOnlyDictionary<string, double>? Costs { get; init; }

    /// <summary>The limits that are broken, worst first.</summary>
    public required IReadOnlyList<LimitReport> Violations { get; init; }

    /// <summary>The limits that the setting just meets, other than the ranges of the controls.</summary>
    public required IReadOnlyList<LimitReport> Binding { get; init; }
    public required IReadOnlyList<UnitSetting> Generators { get; init; }
    public required IReadOnlyList<TapSetting> Taps { get; init; }
    public required IReadOnlyList<ShuntSetting> Shunts { get; init; }
    public required IReadOnlyList<BusState> Buses { get; init; }
    public required IReadOnlyList<BranchState> Branches { get; init; }
    public required IReadOnlyList<OutageState> Outages { get; init; }
}

/// <summary>A running unit, by its 1-based row: its output in MW and MVAr, set-point, and costs by kind.</summary>
public sealed record UnitSetting(
    int Row,
    double Pg,
    double Vg,
    int Bus,
    double Qg,
    double Pmin,
    double Pmax,
    IReadOnlyDictionary<string, double>? Costs);

public sealed record TapSetting(int Branch, double Ratio);

public sealed record ShuntSetting(int Bus, double Mvar);

/// <summary>A bus's intact voltage and band, and its lowest and highest voltage over the enforced outages.</summary>
public sealed record BusState(
    int Bus, double Vm, double Va, double Vmin, double? Vmax, double? Lowest, double? Highest)
{
    /// <summary>
    /// What one more MW of load here adds to the objective, outages included, with the stepped controls held. Only
    /// <c>auto</c> knows it, for one objective.
    /// </summary>
    public double? Price { get; init; }

    /// <summary>The same for one more MVAr.</summary>
    public double? ReactivePrice { get; init; }
}

/// <summary>
/// A closed branch's intact flow, its loading as a share of its rating, and its highest loading over the enforced
/// outages.
/// </summary>
public sealed record BranchState(int Row, int From, int To, double Mva, double? Loading, double? WorstLoading);

/// <summary>The outage of a branch or a generator, by its 1-based row.</summary>
public sealed record OutageName(int? Branch, int? Generator)
{
    public override string ToString() => Branch is not null ? $"branch {Branch}" : $"generator {Generator}";

    internal static OutageName Of(Outage outage) => new(FirstRow(outage.Branches), FirstRow(outage.Units));

    private static int? FirstRow(int[] rows) => rows.Length == 0 ? null : rows[0] + 1;
}

/// <summary>The state after one outage, with the limit that it is nearest to, or furthest past.</summary>
public sealed record OutageState(
    int? Branch,
    int? Generator,
    bool Converged,
    bool Secure,
    double? LowestVoltage,
    double? HighestVoltage,
    double? HighestLoading,
    LimitReport? Tightest);

/// <summary>A limit that is broken or that binds.</summary>
/// <param name="Kind">
/// <c>voltage</c>, <c>flow</c>, <c>reactive</c>, <c>active</c>, <c>angle</c>, <c>zone</c>, <c>control</c>, or
/// <c>convergence</c> for a flow that collapses.
/// </param>
/// <param name="Description">The same in words.</param>
public sealed record LimitReport(string Kind, string Description)
{
    public int? Bus { get; init; }
    public int? Branch { get; init; }
    public int? Generator { get; init; }

    /// <summary>Null in the intact state.</summary>
    public OutageName? Outage { get; init; }

    /// <summary>The quantity and its limit, in <see cref="Unit"/>.</summary>
    public double? Value { get; init; }
    public double? Limit { get; init; }
    public string? Unit { get; init; }

    /// <summary>How far the limit is passed, in p.u. or radians: negative while it holds.</summary>
    public double? Amount { get; init; }

    /// <summary>
    /// What the objective would gain if the limit gave way by one <see cref="Unit"/>. Only <c>auto</c> knows it.
    /// </summary>
    public double? ShadowPrice { get; init; }
}
