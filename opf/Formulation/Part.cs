namespace OpfCluster.Opf.Formulation;

internal enum PartKind
{
    /// <summary>|V| at a node.</summary>
    Voltage,

    /// <summary>ln|V| at a node.</summary>
    LogVoltage,

    /// <summary>θ at a node.</summary>
    Angle,

    /// <summary>|S| at one end of a branch.</summary>
    ApparentPower,

    /// <summary>|S|/|V| at one end of a branch that has no tap changer.</summary>
    Current,

    /// <summary>P at the from end of a branch.</summary>
    ActiveFlow,

    /// <summary>|V| at a node before the outage, which no corrective action moves.</summary>
    IntactVoltage,

    /// <summary>A unit's P.</summary>
    ActiveOutput,

    /// <summary>The Q of a node's units together.</summary>
    ReactiveOutput,

    /// <summary>L at a load bus.</summary>
    LIndex,

    /// <summary>The value of a control, by its place, in p.u. or radians.</summary>
    Setting,
}

/// <summary>
/// A limit or an objective declares itself as a sum of functions of one part of the state each. Derivatives and
/// programs know only these parts, so a family of limits never meets a Jacobian.
/// </summary>
/// <param name="Kind">What it is a function of.</param>
/// <param name="Index">Its node, branch, unit or control.</param>
/// <param name="Slope">The function's first derivative.</param>
/// <param name="Curvature">Its second.</param>
/// <param name="ToEnd">Which end of a branch.</param>
internal readonly record struct Part(PartKind Kind, int Index, double Slope, double Curvature = 0, bool ToEnd = false)
{
    public bool IsFlow => Kind is PartKind.ApparentPower or PartKind.Current;

    public static Part Voltage(int node, double slope) => new(PartKind.Voltage, node, slope);

    public static Part LogVoltage(int node, double slope, double curvature = 0) =>
        new(PartKind.LogVoltage, node, slope, curvature);

    public static Part Angle(int node, double slope) => new(PartKind.Angle, node, slope);

    public static Part ApparentPower(int branch, bool toEnd) => new(PartKind.ApparentPower, branch, 1, ToEnd: toEnd);

    public static Part Current(int line, bool toEnd) => new(PartKind.Current, line, 1, ToEnd: toEnd);

    public static Part ActiveFlow(int branch, double slope) => new(PartKind.ActiveFlow, branch, slope);

    public static Part IntactVoltage(int node, double slope) => new(PartKind.IntactVoltage, node, slope);

    public static Part Setting(int control, double slope) => new(PartKind.Setting, control, slope);

    public static Part ActiveOutput(int unit, double slope, double curvature = 0) =>
        new(PartKind.ActiveOutput, unit, slope, curvature);

    public static Part ReactiveOutput(int node, double slope, double curvature = 0) =>
        new(PartKind.ReactiveOutput, node, slope, curvature);
}
