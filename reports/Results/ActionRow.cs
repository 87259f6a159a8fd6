namespace OpfCluster.Reports.Results;

/// <summary>One action after an outage, beside the intact setting.</summary>
/// <param name="Control">
/// <c>output</c>, <c>set-point</c>, <c>tap</c>, <c>shunt</c>, <c>status</c> of a branch, or <c>load</c>.
/// </param>
/// <param name="Element">Whose control it is, with any names.</param>
/// <param name="Intact">Its value before the outage.</param>
/// <param name="Value">Its new value.</param>
/// <param name="Unit">That of both. A status has none.</param>
internal sealed record ActionRow(string Control, string Element, double Intact, double Value, string? Unit)
{
    /// <summary>A thousandth of a p.u. of voltage moves about as much power as this many MW.</summary>
    private const double MegawattsPerVoltage = 1000;

    public int? Generator { get; init; }
    public int? Bus { get; init; }
    public int? Branch { get; init; }

    /// <summary>In MW or their like, by which actions of different kinds can be ranked. A switching leads.</summary>
    public double Size => Unit switch
    {
        null => double.PositiveInfinity,
        "p.u." => MegawattsPerVoltage * Math.Abs(Value - Intact),
        _ => Math.Abs(Value - Intact),
    };

    /// <summary>Those of a table whose rows may each have an action.</summary>
    public static (string, Func<T, object?>)[] Columns<T>(Func<T, ActionRow?> of) =>
    [
        ("control", row => of(row)?.Control),
        ("generator", row => of(row)?.Generator),
        ("bus", row => of(row)?.Bus),
        ("branch", row => of(row)?.Branch),
        ("intact", row => of(row)?.Intact),
        ("value", row => of(row)?.Value),
        ("unit", row => of(row)?.Unit),
        ("action", row => of(row)),
    ];

    public override string ToString() => Control switch
    {
        "output" => $"{(Value > Intact ? "raise" : "lower")} {Element} from {Intact:0.##} to {Value:0.##} MW",
        "shunt" => $"switch the shunt at {Element} from {Intact:0.##} to {Value:0.##} MVAr",
        "status" => $"{(Value > Intact ? "close" : "open")} {Element}",
        "load" => $"shed {Intact - Value:0.###} of {Intact:0.##} MW at {Element}",
        _ => $"set {(Control == "tap" ? "the tap of " : "")}{Element} from {Intact:0.0000} to {Value:0.0000} p.u.",
    };
}
