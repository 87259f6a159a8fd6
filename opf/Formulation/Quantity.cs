using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Formulation;

/// <summary>What a quantity is to the problem.</summary>
internal enum QuantityRole : byte
{
    /// <summary>The excess over one side of one limit. Only these decide whether a setting is feasible.</summary>
    Limit,

    /// <summary>How near an outage is to collapse. No study limits it; a solver may steer by it.</summary>
    Stress,

    /// <summary>The smooth part of an objective.</summary>
    Objective,

    /// <summary>The argument x of one term max(0, x) of an objective.</summary>
    Term,

    /// <summary>The excess over a reactive limit at a node that regulates, were it to go on doing so.</summary>
    Regulation,

    /// <summary>The excess of a unit's output over its limit, were its governor not to stop there.</summary>
    Governor,

    /// <summary>The excess over one end of a corrective control's range.</summary>
    ActionRange,

    /// <summary>The sum of a redispatch in one electrical island, which must be just 0.</summary>
    ActionBalance,

    /// <summary>
    /// How far a bus that is at a reactive limit is past its set-point, where it would regulate again.
    /// </summary>
    BusRecovery,

    /// <summary>The room that a clipped unit has after its governor's response, which is below 0.</summary>
    UnitRecovery,

    /// <summary>The reactive power that all units give together, which soars on the way to any collapse.</summary>
    ReactiveDemand,
}

/// <summary>Names one scalar function of a solved state, of which a solver may ask the derivatives.</summary>
/// <param name="Role">What it is to the problem.</param>
/// <param name="Upper">Which of a member's two sides: the upper bound and not the lower, or a branch's to end.</param>
/// <param name="Family">The place of a limit's family in the problem's list, or of an objective in the study's.</param>
/// <param name="Index">Which member of the family: a node, a row, or whatever else the family counts by.</param>
internal readonly record struct Quantity(QuantityRole Role, bool Upper, short Family, int Index) : IComparable<Quantity>
{
    /// <summary>1 for an upper bound, and -1 for a lower one: the slope of the excess by what is limited.</summary>
    [JsonIgnore]
    public int Sign => Upper ? 1 : -1;

    public static Quantity Of(QuantityRole role, int family, int index, bool upper) =>
        new(role, upper, checked((short)family), index);

    public static Quantity Limit(int family, int index, bool upper) => Of(QuantityRole.Limit, family, index, upper);

    public static Quantity Objective(int objective) => Of(QuantityRole.Objective, objective, 0, upper: true);

    public static Quantity Term(int objective, int index, bool upper = true) =>
        Of(QuantityRole.Term, objective, index, upper);

    public static Quantity Stress(int outage) => Of(QuantityRole.Stress, 0, outage, upper: true);

    public static Quantity ReactiveDemand => Of(QuantityRole.ReactiveDemand, 0, 0, upper: true);

    public static Quantity Regulation(int node, bool upper) => Of(QuantityRole.Regulation, 0, node, upper);

    public static Quantity Governor(int unit, bool upper) => Of(QuantityRole.Governor, 0, unit, upper);

    public static Quantity BusRecovery(int node, bool upper) => Of(QuantityRole.BusRecovery, 0, node, upper);

    public static Quantity UnitRecovery(int unit, bool upper) => Of(QuantityRole.UnitRecovery, 0, unit, upper);

    public static Quantity ActionRange(int control, bool upper) => Of(QuantityRole.ActionRange, 0, control, upper);

    public static Quantity ActionBalance(int island) => Of(QuantityRole.ActionBalance, 0, island, upper: true);

    public Quantity OtherSide() => this with { Upper = !Upper };

    /// <summary>The same for both sides of one member.</summary>
    public Quantity Member() => this with { Upper = false };

    public int CompareTo(Quantity other) =>
        (Role, Family, Index, Upper).CompareTo((other.Role, other.Family, other.Index, other.Upper));
}

/// <summary>One quantity in one state: after the outage at a place in the problem's list or, with -1, intact.</summary>
internal readonly record struct RowKey(int Outage, Quantity Quantity) : IComparable<RowKey>
{
    public int CompareTo(RowKey other) =>
        Outage == other.Outage ? Quantity.CompareTo(other.Quantity) : Outage.CompareTo(other.Outage);
}

/// <summary>A quantity that should not be above 0, and its value in one state: p.u. or radians for a limit.</summary>
internal readonly record struct Finding(Quantity Quantity, double Excess);
