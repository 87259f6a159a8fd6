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

    /// <summary>The parts of a function of it, by that function's first and second derivative.</summary>
    public Part[] Parts(double slope, double curvature = 0)
    {
        var ofBus = Part.ReactiveOutput(unit.Node, line.Share * slope, line.Share * line.Share * curvature);
        double ratio = unit.ReactivePerActive;
        return ratio == 0 ? [ofBus] : [ofBus, Part.ActiveOutput(row, ratio * slope, ratio * ratio * curvature)];
    }
}
