using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>
/// How far a state is from the case as it was saved, in MW: Σ|ΔP|, and each other control's change at its own rate.
/// Each of those has a term for each direction. The outputs come first.
/// </summary>
internal sealed class MovementObjective : ObjectiveFunction
{
    private readonly int[] units;
    private readonly (int Place, Control Control)[] others;

    /// <param name="model">The network.</param>
    /// <param name="controls">Its controls.</param>
    /// <param name="origin">A setting to count from in the place of the case. It has no slack's output.</param>
    public MovementObjective(GridModel model, ControlSpace controls, double[]? origin) : base(model)
    {
        // A DC line's transfer counts once.
        units = origin is null ? Array.FindAll(model.RunningUnits, unit => model.FollowerOf[unit] is null) : [];
        others = origin is null
            ? [.. controls.All.Index().Where(control => control.Item is not OutputControl)]
            : [.. controls.Searched.Select((control, j) => (j, control with { Initial = origin[j] }))];
    }

    public override double Scale => Model.BaseMva;

    private int Count => units.Length + others.Length;

    public override double Value(GridState state)
    {
        double sum = 0;
        for (int k = 0; k < Count; k++)
            sum += RateOf(k) * Math.Abs(ChangeOf(k, state));
        return sum;
    }

    public override IEnumerable<Finding> Terms(GridState state, int objective)
    {
        for (int k = 0; k < Count; k++)
        {
            double change = ChangeOf(k, state);
            yield return new Finding(Quantity.Term(objective, k, upper: true), change);
            yield return new Finding(Quantity.Term(objective, k, upper: false), -change);
        }
    }

    public override double SlopeOf(Quantity term) => RateOf(term.Index);

    public override Part[] PartsOf(Quantity term) => term.Index < units.Length
        ? [Part.ActiveOutput(units[term.Index], term.Sign)]
        : [Part.Setting(others[term.Index - units.Length].Place, term.Sign)];

    /// <summary>In p.u. or radians.</summary>
    private double ChangeOf(int k, GridState state)
    {
        if (k < units.Length)
            return state.ActiveOutput(units[k]) - Model.Network.Generators[units[k]].Pg / Model.BaseMva;
        var (place, control) = others[k - units.Length];
        return (state.Setting(place) - control.Initial) / control.Base;
    }

    /// <summary>The MW that a change of 1 counts for.</summary>
    private double RateOf(int k)
    {
        if (k < units.Length)
            return Model.BaseMva;
        var control = others[k - units.Length].Control;
        return control.Movement * control.Base;
    }
}
