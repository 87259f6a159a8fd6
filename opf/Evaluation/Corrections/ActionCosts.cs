using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// The size of some actions, in p.u. of power or its like. It is a weighted sum of absolute values, in which one that
/// is small already weighs most, and so goes to 0 (Candès, Wakin and Boyd, 2008). Shed load counts just as it is.
/// </summary>
/// <param name="Weight">That of an action, against as much shed load.</param>
internal sealed record ActionCosts(double Weight)
{
    /// <summary>
    /// To take an action at all counts as the first, in p.u. One of the second size pays half of that.
    /// </summary>
    private const double FixedCost = 0.3, TrivialAction = 0.005;

    /// <summary>About what three of the smallest actions count for.</summary>
    private const double FewActions = 1;

    /// <summary>Low enough that a few actions are worth taking, however little a state misses its limits by.</summary>
    public ActionCosts Below(double chargeOfMiss) => new(Math.Min(Weight, chargeOfMiss / FewActions));

    public double WeightOf(CorrectiveControl control) => control.Intact is LoadShed ? 1 : Weight;

    public double Of(Correction correction, CorrectiveSpace space) => correction.Actions().Sum(action =>
    {
        var control = space.Controls[action.Control];
        double size = control.PowerMoved * Math.Abs(action.Change);
        return size * PerUnit(control, size);
    });

    /// <summary>With the fixed cost spread over an action of a given size.</summary>
    public double PerUnit(CorrectiveControl control, double size) =>
        control.Intact is LoadShed ? 1 : Weight * (1 + FixedCost / (size + TrivialAction));
}
