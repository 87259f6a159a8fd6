using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>
/// All limits of one kind, in one kind of state: their values, derivatives, price and wording. Nothing outside a family
/// knows what it limits. A family that the study does not enforce has no members.
/// </summary>
internal abstract class LimitFamily(LimitRules rules)
{
    /// <summary>Checkpoints know the family by this, so it stays as it was released.</summary>
    public abstract string Name { get; }

    /// <summary>The kind by which a study weighs its violations. None if a study has no word for it.</summary>
    public virtual LimitGroups Kind => LimitGroups.None;

    /// <summary>What a unit of excess weighs in a solver's penalty, against 1 p.u. of power.</summary>
    public virtual double PenaltyScale => 1;

    /// <summary>
    /// What the objective pays for each p.u. by which one of these is passed, at its worst outage and side. Null where
    /// they are hard.
    /// </summary>
    public virtual double? Price => null;

    /// <summary>Whether these limits mean nothing in the intact state.</summary>
    public virtual bool NeedsOutage => false;

    /// <summary>Whether one bound holds both sides, so that relaxing it is worth the sum of their prices.</summary>
    public virtual bool SidesShareBound => false;

    /// <summary>Whether each is met on either side of a gap, so that its bound depends on the state.</summary>
    public virtual bool IsDisjunctive => false;

    /// <summary>Whether each bound moves in a straight line with another part of the state.</summary>
    public virtual bool HasSlopedBound => false;

    /// <summary>Every limit that does not depend on which outage it is. A bound may be infinite.</summary>
    public abstract IEnumerable<(int Index, bool Upper)> Members { get; }

    protected GridModel Model { get; } = rules.Model;

    /// <summary>
    /// Notes the limits that the active lanes pass or, with a <paramref name="reach"/> above 0, nearly pass. Each
    /// family says what that reach means for it. This is the hot path: a vector test should sift all lanes at once.
    /// </summary>
    public abstract void Scan<T>(FlowLanes<T> lanes, int active, double reach, LimitScan found)
        where T : unmanaged, ILanes<T>;

    /// <summary>The limited quantity and its bound, in p.u. or radians.</summary>
    public abstract (double Value, double Bound) Measure(GridState state, Quantity limit);

    /// <summary>The amount by which a state passes a limit: negative while it holds.</summary>
    public virtual double Excess(GridState state, Quantity limit)
    {
        var (value, bound) = Measure(state, limit);
        return limit.Upper ? value - bound : bound - value;
    }

    /// <summary>What a report gives as the value before any outage.</summary>
    public virtual double IntactValue(GridState intact, Quantity limit) => Measure(intact, limit).Value;

    /// <summary>What the <see cref="Excess"/> is made of, beside a constant.</summary>
    public abstract Part[] Parts(GridState state, Quantity limit);

    public abstract LimitWording Describe(Quantity limit);

    /// <summary>Whether, in this state, the limit is only the end of a control's range.</summary>
    public virtual bool IsControlRange(GridState state, Quantity limit) => false;

    protected static IEnumerable<(int Index, bool Upper)> BothSides(IEnumerable<int> indices)
    {
        foreach (int index in indices)
        {
            yield return (index, false);
            yield return (index, true);
        }
    }

    protected static string SideName(Quantity limit) => limit.Upper ? "maximum" : "minimum";
}
