namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>
/// A control as the operator has it after an outage. Its changes are in p.u. of power, or in the logarithm of a
/// set-point or a ratio, as derivatives are.
/// </summary>
/// <param name="Intact">The same in the intact state, with its range and steps.</param>
/// <param name="Place">Its place in the <see cref="ControlSpace"/>. A slack's output has none.</param>
/// <param name="Ramp">The largest change: 0 if it may not move, and infinite if only its range holds it.</param>
/// <param name="BaseMva">The network's.</param>
internal sealed record CorrectiveControl(Control Intact, int? Place, double Ramp, double BaseMva)
{
    /// <summary>A value within this share of a step is on it.</summary>
    private const double OnStep = 1e-9;

    /// <summary>False for an output that may go one way only.</summary>
    public bool MayRise { get; init; } = true;

    /// <inheritdoc cref="MayRise"/>
    public bool MayFall { get; init; } = true;

    public ControlKind Kind => Intact.Kind;
    public int Target => Intact.Target;

    /// <summary>About the p.u. of power that a change of 1 moves, by which kinds can be compared.</summary>
    public double PowerMoved => IsLogarithmic ? Control.PowerPerVoltage : 1;

    private bool IsLogarithmic => Kind is ControlKind.Voltage or ControlKind.Tap;

    public double ChangeBetween(double from, double to) => IsLogarithmic ? Math.Log(to / from) : (to - from) / BaseMva;

    public double ValueAfter(double value, double change)
    {
        double changed = IsLogarithmic ? value * Math.Exp(change) : value + change * BaseMva;
        return IsOnStep(changed) ? NearestStep(changed) : changed;
    }

    /// <summary>The size of the largest change that has a sign.</summary>
    public double RampTowards(double sign) => (sign > 0 ? MayRise : MayFall) ? Ramp : 0;

    /// <summary>The changes that take a value to the ends of its range, whatever the ramp.</summary>
    public (double Least, double Most) Reach(double value) =>
        (Math.Min(0, ChangeBetween(value, Intact.Min)), Math.Max(0, ChangeBetween(value, Intact.Top)));

    /// <summary>The changes that are allowed from a value.</summary>
    public (double Least, double Most) Room(double value)
    {
        var (least, most) = Reach(value);
        return (Math.Max(least, -RampTowards(-1)), Math.Min(most, RampTowards(1)));
    }

    /// <summary>While a solver has a stepped control between its steps, its actions are continuous too.</summary>
    public bool IsOnStep(double value) =>
        Intact.Steps > 0 && Math.Abs(value - NearestStep(value)) < OnStep * Intact.Step;

    public double NearestStep(double value) => Intact.ValueAt(Intact.PositionOf(value));
}
