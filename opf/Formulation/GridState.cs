using System.Numerics;

namespace OpfCluster.Opf.Formulation;

/// <summary>One solved power flow, in per unit, as limits and objectives see it.</summary>
internal abstract class GridState
{
    /// <summary>Null in the intact state.</summary>
    public abstract Outage? Outage { get; }

    public abstract Complex Voltage(int node);

    public abstract double SquaredVoltage(int node);

    public double VoltageMagnitude(int node) => Math.Sqrt(SquaredVoltage(node));

    /// <summary>That of the same setting before the outage.</summary>
    public virtual double IntactVoltageMagnitude(int node) => VoltageMagnitude(node);

    /// <summary>Whether a node's voltage is held at its set-point.</summary>
    public abstract bool Regulates(int node);

    /// <summary>Whether the outage cuts a node off, even if a milder form of it leaves the node connected.</summary>
    public virtual bool IsCutOff(int node) => false;

    /// <summary>Whether the outage takes a unit, or cuts it off.</summary>
    public virtual bool IsLost(int unit) => false;

    public abstract double ApparentPower(int branch, bool toEnd);

    /// <summary>The active power that enters a branch at its from end.</summary>
    public abstract double ActiveFlow(int branch);

    public abstract double ActiveOutput(int unit);

    /// <summary>The intact value of a control, by its place, in its own unit.</summary>
    public abstract double Setting(int control);

    /// <summary>The output at which a unit's governor stops, after an outage.</summary>
    public virtual double ResponseLimit(int unit, bool upper) => throw new NotSupportedException("It is intact.");

    /// <summary>Whether that is the unit's own intact output, and so moves with its schedule.</summary>
    public virtual bool IsOwnLimit(int unit, bool upper) => false;

    /// <summary>What a node's units give together.</summary>
    public abstract double ReactiveOutput(int node);

    /// <summary>The summed reactive limit of the units that still run at a node.</summary>
    public abstract double ReactiveLimit(int node, bool upper);

    /// <summary>What all that hold a node's voltage give together, from there or from afar.</summary>
    public abstract double RegulatorOutput(int node);

    /// <summary>Their summed reactive limit.</summary>
    public abstract double RegulatorLimit(int node, bool upper);

    /// <summary>The unit that balances an electrical island.</summary>
    public abstract int Slack(int island);

    /// <summary>A load bus's L-index. It is known in the intact state of a study that minimises it.</summary>
    public abstract double LIndex(int node);
}
