using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Formulation.Corrective;

/// <summary>A control as the operator has it after an outage. Its changes are those of its variable.</summary>
/// <param name="Intact">The same in the intact state, with its range and steps.</param>
/// <param name="Place">Its place in the <see cref="ControlSpace"/>. Null for one that is not in it.</param>
/// <param name="Variable">Its place in the <see cref="FullSpace"/>.</param>
/// <param name="Ramp">The largest change: 0 if it may not move, and infinite if only its range holds it.</param>
internal sealed record CorrectiveControl(Control Intact, int? Place, int Variable, double Ramp)
{
    /// <summary>A search aims this far above the least change, so that round-off does not take it below.</summary>
    private const double Clearance = 1.001;

    /// <summary>The smallest change that is an action at any of its values.</summary>
    public double Least { get; init; }

    public double AimedLeast => Clearance * Least;

    /// <summary>False for an output that may go one way only.</summary>
    public bool MayRise { get; init; } = true;

    /// <inheritdoc cref="MayRise"/>
    public bool MayFall { get; init; } = true;

    public int Target => Intact.Target;

    /// <inheritdoc cref="Control.PowerMoved"/>
    public double PowerMoved => Intact.PowerMoved;

    /// <summary>While a solver has a stepped control between its steps, its actions are continuous too.</summary>
    public double ValueAfter(double value, double change)
    {
        double changed = Intact.ValueOf(Intact.VariableOf(value) + change);
        return Intact.IsOnStep(changed) ? Intact.Nearest(changed) : changed;
    }

    /// <summary>The size of the largest change that has a sign.</summary>
    public double RampTowards(double sign) => (sign > 0 ? MayRise : MayFall) ? Ramp : 0;

    /// <summary>The changes that take a value to the ends of its range, whatever the ramp.</summary>
    public (double Least, double Most) Reach(double value) =>
        (Math.Min(0, Intact.ChangeBetween(value, Intact.Min)), Math.Max(0, Intact.ChangeBetween(value, Intact.Top)));

    /// <summary>The changes that are allowed from a value.</summary>
    public (double Least, double Most) Room(double value)
    {
        var (least, most) = Reach(value);
        return (Math.Max(least, -RampTowards(-1)), Math.Min(most, RampTowards(1)));
    }
}
