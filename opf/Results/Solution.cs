using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Results;

/// <summary>A setting, and what it does to the network in the intact state and after each outage.</summary>
public sealed record Solution
{
    public bool Feasible { get; init; }

    /// <summary>
    /// Whether a time limit or an interrupt came before its outages were all solved. It then describes the intact state
    /// alone, and is not <see cref="Feasible"/>.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unverified { get; init; }

    /// <summary>By name. Empty if the intact power flow does not converge.</summary>
    public required IReadOnlyDictionary<string, double> Objectives { get; init; }

    /// <summary>
    /// The cost in $/h by kind: <c>fuel</c>, <c>valvePoint</c>, <c>direct</c>, <c>reserve</c>, <c>penalty</c>,
    /// <c>reactive</c>, <c>dcLine</c> and <c>carbonTax</c>.
    /// </summary>
    public IReadOnlyDictionary<string, double>? Costs { get; init; }

    /// <summary>
    /// Under <c>unsecurable: price</c>, what the <see cref="Relaxed"/> limits cost. The objectives do not include it.
    /// </summary>
    public double? Penalty { get; init; }

    /// <summary>
    /// Under <c>unsecurable: price</c>, each limit that pays, at its worst outage, the dearest first.
    /// </summary>
    public IReadOnlyList<LimitReport>? Relaxed { get; init; }

    /// <summary>The limits that are broken, worst first.</summary>
    public required IReadOnlyList<LimitReport> Violations { get; init; }

    /// <summary>
    /// Each hard limit that outages pass, at its worst one and with all of them, even if they are left out as
    /// unsecurable. Null if there is none.
    /// </summary>
    public IReadOnlyList<LimitReport>? Broken { get; init; }

    /// <summary>
    /// What is passed before any outage, each limit once. A search lists only what is not monitored. Those that make
    /// the setting infeasible are among the <see cref="Violations"/> too. Null if there is none.
    /// </summary>
    public IReadOnlyList<LimitReport>? Standing { get; init; }

    /// <summary>The limits that the setting just meets, other than the ranges of the controls.</summary>
    public required IReadOnlyList<LimitReport> Binding { get; init; }
    public required IReadOnlyList<UnitSetting> Generators { get; init; }
    public required IReadOnlyList<TapSetting> Taps { get; init; }
    public required IReadOnlyList<ShuntSetting> Shunts { get; init; }

    /// <summary>Null where the study has none.</summary>
    public IReadOnlyList<ShifterSetting>? Shifters { get; init; }

    /// <summary>Null where none is in service.</summary>
    public IReadOnlyList<DcLineFlow>? DcLines { get; init; }
    public required IReadOnlyList<BusState> Buses { get; init; }
    public required IReadOnlyList<BranchState> Branches { get; init; }

    /// <summary>Null where the study has none.</summary>
    public IReadOnlyList<InterfaceState>? Interfaces { get; init; }
    public required IReadOnlyList<OutageState> Outages { get; init; }

    /// <summary>Whether its study asks for security, and leaves no outage to enforce. It is then not secure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool LacksOutages { get; init; }

    /// <summary>How many listed outages could not be made in the case. With any, it is not secure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public int UncheckedOutages { get; init; }

    /// <summary>Whether a standing violation keeps it from being secure.</summary>
    internal bool HasStandingViolation() => Standing?.Any(limit => !limit.Unmonitored) ?? false;

    /// <summary>The <see cref="Violations"/> that are not listed as <see cref="Standing"/>.</summary>
    internal IEnumerable<LimitReport> OtherViolations() =>
        Violations
            .Where(limit => limit != LimitReports.Unverified)
            .ExceptBy((Standing ?? []).Select(limit => limit.Description), limit => limit.Description);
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
    IReadOnlyDictionary<string, double>? Costs)
{
    /// <summary>Its output in the case.</summary>
    public double? CasePg { get; init; }

    /// <summary>The bus that it holds, if that is not its own. <c>Vg</c> is then only its own bus's voltage.</summary>
    public int? RegulatedBus { get; init; }

    /// <summary>That bus's set-point.</summary>
    public double? Vs { get; init; }

    /// <summary>Its set-point in the case.</summary>
    public double? CaseVg { get; init; }

    /// <summary>Its machine ID. Where the case has none, the second and later units of a bus are numbered.</summary>
    public string? Id { get; init; }
}

public sealed record TapSetting(int Branch, double Ratio)
{
    public double? CaseRatio { get; init; }
}

/// <summary>A phase shift in degrees, beside that in the case.</summary>
public sealed record ShifterSetting(int Branch, double Shift, double CaseShift);

public sealed record ShuntSetting(int Bus, double Mvar)
{
    public double? CaseMvar { get; init; }
}

/// <summary>A limit that is broken or that binds.</summary>
/// <param name="Kind">
/// <c>voltage</c>, <c>flow</c>, <c>reactive</c>, <c>active</c>, <c>angle</c>, <c>zone</c>, <c>control</c>,
/// <c>interface</c>, <c>deviation</c> for the change of a voltage, <c>action</c> for a corrective action that is not
/// allowed, <c>load</c> for too much lost load, <c>convergence</c> for a flow that collapses, or <c>unverified</c>.
/// </param>
/// <param name="Description">The same in words.</param>
public sealed record LimitReport(string Kind, string Description)
{
    public int? Bus { get; init; }
    public int? Branch { get; init; }
    public int? Generator { get; init; }

    /// <summary>The name of an interface.</summary>
    public string? Interface { get; init; }

    /// <summary>Null in the intact state.</summary>
    public OutageName? Outage { get; init; }

    /// <summary>The quantity and its limit, in <see cref="Unit"/>.</summary>
    public double? Value { get; init; }
    public double? Limit { get; init; }
    public string? Unit { get; init; }

    /// <summary>
    /// Beside its <see cref="Outages"/>, the quantity before any of them. For a deviation, the intact voltage.
    /// </summary>
    public double? Intact { get; init; }

    /// <summary>
    /// For a standing violation of the outages' limits alone, the categories that have such a limit. Null for any
    /// other, and in a study without categories.
    /// </summary>
    public IReadOnlyList<string>? Categories { get; init; }

    /// <summary>Whether it lies outside <c>monitor</c>, and so decides no verdict.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unmonitored { get; init; }

    /// <summary>How far the limit is passed, in p.u. or radians: negative while it holds.</summary>
    public double? Amount { get; init; }

    /// <summary>
    /// What the objective would gain if the limit gave way by one <see cref="Unit"/>. Only <c>auto</c> knows it.
    /// </summary>
    public double? ShadowPrice { get; init; }

    /// <summary>For a relaxed limit, what it costs. A standing one has it if it counts against no outage.</summary>
    public double? Penalty { get; init; }

    /// <summary>For a relaxed or a broken limit, every outage that passes it, the worst first.</summary>
    public IReadOnlyList<OutageValue>? Outages { get; init; }

    internal LimitIdentity Identity() => new(Kind, Bus, Branch, Generator, Interface);
}

/// <summary>What tells one limit from another, whatever its side, state and value.</summary>
internal readonly record struct LimitIdentity(string Kind, int? Bus, int? Branch, int? Generator, string? Interface);
