namespace OpfCluster.Reports.Results;

/// <summary>One limit that is passed in one state: a row of the table of violations.</summary>
/// <param name="Limit">What the result says of the limit, perhaps at another of its outages.</param>
/// <param name="Element">What the limit is on.</param>
/// <param name="Value">The limited quantity in this state. Null where there is no power flow.</param>
/// <param name="Bound">What it passes, in the same unit.</param>
internal sealed record Violation(LimitReport Limit, Place Element, double? Value, double? Bound)
{
    public const string PerUnit = "p.u.", Deviation = "deviation";
    public const string Hard = "hard", Priced = "priced", Unsecurable = "unsecurable", Unmonitored = "not monitored";

    // A result tells these limits from others of their kind by its words alone.
    private const string BeforeAction = " before any action", OfAllUnits = "output of all remaining units";

    /// <summary>The kinds of a result, as a planner would rank them. Others follow.</summary>
    private static readonly string[] GravestFirst =
        ["convergence", "load", "flow", "interface", "voltage", Deviation];

    /// <summary>What is wrong, in a word or two.</summary>
    public string Kind { get; } =
        KindOf(Limit, isAbove: Value > Bound) + (Limit.Description.Contains(BeforeAction) ? " before actions" : "");

    /// <summary>Null in the intact state.</summary>
    public Place? Outage { get; init; }

    /// <summary>That of the outage. Null in the intact state, and in a study without categories.</summary>
    public string? Category { get; init; }

    /// <summary>The value in the intact state, where the result tells.</summary>
    public double? Before { get; init; }

    /// <summary>How the study treats it: as hard, priced, unsecurable or not monitored.</summary>
    public string Treatment { get; init; } = Hard;

    /// <summary>Gives its area and kV. A collapse or lost load is on no element, and lies at its outage.</summary>
    public Place Site => Limit.Kind is "convergence" or "load" ? Outage ?? Element : Element;

    /// <summary>The value after the outage. A deviation is a change of voltage, and this is then the voltage.</summary>
    public double? After => Outage is null ? null : Limit.Kind == Deviation ? Before + Value : Value;

    /// <summary>The value as a percentage of its limit, where that has a meaning.</summary>
    public double? Percent => Value / Bound is double share and > 0 and < double.PositiveInfinity ? 100 * share : null;

    public double? RoundedPercent => Percent is double percent ? Math.Round(percent, digits: 2) : null;

    /// <summary>How far the limit is passed: in p.u. for a voltage, and else as a share of the limit.</summary>
    public double Excess => ExcessOf(Value);

    /// <summary>The same for every outage that passes this limit, in every case that has its element.</summary>
    public (string Kind, string Element) LimitIdentity => (Kind, Element.Identity);

    public (string Kind, string Element, string? Outage) Identity => (Kind, Element.Identity, Outage?.Identity);

    /// <summary>By kind, and within that by how far the limit is passed.</summary>
    public static IOrderedEnumerable<T> WorstFirst<T>(IEnumerable<T> items, Func<T, Violation> violationOf) =>
        items.OrderBy(item => violationOf(item).Rank()).ThenByDescending(item => violationOf(item).Excess);

    /// <summary>The <see cref="Excess"/> that another value would have. It is negative within the limit.</summary>
    public double ExcessOf(double? value)
    {
        if ((value, Bound) is not (double quantity, double bound))
            return 0;
        double past = Value > bound ? quantity - bound : bound - quantity;
        return Limit.Unit == PerUnit || bound == 0 ? past : past / Math.Abs(bound);
    }

    /// <summary>A value in this limit's unit, to the digits that a planner reads.</summary>
    public double? Rounded(double? value) =>
        value is double known ? Math.Round(known, digits: Limit.Unit == PerUnit ? 5 : 2) + 0.0 : null;

    private static string KindOf(LimitReport limit, bool isAbove) => limit.Kind switch
    {
        "convergence" => "no power flow",
        "load" => "lost load",
        "flow" => "overload",
        "interface" => isAbove ? "high transfer" : "low transfer",
        "voltage" => isAbove ? "high voltage" : "low voltage",
        Deviation => isAbove ? "voltage rise" : "voltage drop",
        "active" when limit.Description.StartsWith(OfAllUnits, StringComparison.Ordinal) =>
            isAbove ? "lack of generation" : "surplus of generation",
        "active" or "reactive" => $"{(isAbove ? "high" : "low")} {limit.Kind} output",
        "angle" => "angle difference",
        "zone" => "prohibited zone",
        "control" => "control out of range",
        "action" => "action not allowed",
        _ => limit.Kind,
    };

    private int Rank() => Array.IndexOf(GravestFirst, Limit.Kind) is >= 0 and int rank ? rank : GravestFirst.Length;
}
