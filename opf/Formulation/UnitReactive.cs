namespace OpfCluster.Opf.Formulation;

/// <summary>
/// One unit's reactive output in the intact state, in p.u.: its share of its bus's or, for a dispatchable load, what
/// goes with its active power.
/// </summary>
internal sealed class UnitReactive(GridModel model, int row)
{
    private readonly Unit unit = model.Units[row];
    private readonly (double Constant, double Share) line = ReactiveShares.Line(model, row);

    public int Row => row;

    public double In(GridState state) =>
        line.Constant + line.Share * state.ReactiveOutput(unit.Node) + unit.ReactivePerActive * state.ActiveOutput(row);

    /// <summary>Adds a function of it, by its first and second derivative.</summary>
    public void Differentiate(double slope, double curvature, IDerivativeSum sum)
    {
        sum.AddReactiveOutput(unit.Node, line.Share * slope, line.Share * line.Share * curvature);
        if (unit.ReactivePerActive is not 0 and var ratio)
            sum.AddActiveOutput(row, ratio * slope, ratio * ratio * curvature);
    }
}
