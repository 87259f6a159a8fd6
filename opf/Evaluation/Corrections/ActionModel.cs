using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>
/// One outage's actions as variables beside the intact state: see <see cref="CorrectiveSpace.ActionOn"/>. Its rows keep
/// them within their ranges and balanced, and their regulators within their reactive limits.
/// </summary>
/// <param name="Outage">Its place in the problem's list.</param>
/// <param name="Centre">The correction at which the rows were taken.</param>
/// <param name="Variables">The actions that may change.</param>
/// <param name="Rows">Each with its excess at the centre.</param>
/// <param name="Models">How each changes.</param>
internal sealed record ActionModel(
    int Outage, Correction Centre, ActionVariable[] Variables, Row[] Rows, SparseRow[] Models)
{
    /// <summary>
    /// The end of a range moves with the intact setting, which takes a row. One that is further off than this, in p.u.
    /// of power or its like, is just a bound.
    /// </summary>
    private const double NearEnd = 0.3;

    /// <param name="state">The outage.</param>
    /// <param name="chosen">Its actions.</param>
    /// <param name="regulation">The model of each of their reactive limits.</param>
    /// <param name="space">The corrective controls.</param>
    /// <param name="intact">The intact value of each corrective control.</param>
    public static ActionModel Of(
        StateId state, ChosenActions chosen, SparseRow[] regulation, CorrectiveSpace space, double[] intact)
    {
        List<Row> rows = [.. chosen.CornerLimits().Select(finding => new Row(state, finding))];
        List<SparseRow> models = [.. regulation];
        var variables = Array.ConvertAll(chosen.Controls, k => new ActionVariable(k, Bound(k, -1), Bound(k, 1)));
        foreach (var ofIsland in chosen.Controls.GroupBy(space.IslandOf))
        {
            if (ofIsland.Key is int island)
                Add(Quantity.ActionBalance(island), 0, [.. ofIsland.Select(space.ActionOn)], slope: 1);
        }
        var slacks = chosen.Governors.Slacks;
        var centre = chosen.Centre.With(slacks.Select(slack => (space.SaturationOf(slack.Unit), slack.Present)));
        var ofSlacks = slacks.Select(slack =>
            new ActionVariable(space.SaturationOf(slack.Unit), slack.Least, slack.Most));
        return new ActionModel(state.Outage, centre, [.. variables, .. ofSlacks], [.. rows], [.. models]);

        // An action that is kept stays on its side of 0.
        double Bound(int k, int side) => chosen.KeepsActions && side * chosen.Centre.ChangeOf(k) < 0
            ? -side * space.Controls[k].AimedLeast
            : End(k, side);

        double End(int k, int side)
        {
            var control = space.Controls[k];
            var (least, most) = control.Reach(intact[k]);
            double end = side > 0 ? most : -least;
            double ramp = control.RampTowards(side);
            double gap = (end - side * chosen.Centre.ChangeOf(k)) * control.PowerMoved;
            if (gap > NearEnd || ramp == 0 || (end - ramp) * control.PowerMoved > NearEnd)
                return side * Math.Min(end, ramp);

            int[] sum = [control.Variable, space.ActionOn(k)];
            Add(Quantity.ActionRange(k, upper: side > 0), Math.Min(0, -gap), sum, side * control.PowerMoved);
            return side * Math.Min(most - least, ramp);
        }

        void Add(Quantity quantity, double excess, int[] sum, double slope)
        {
            rows.Add(new Row(state, quantity, excess));
            models.Add(new SparseRow(new SparseVector(sum, Array.ConvertAll(sum, _ => slope)), SparseVector.Empty));
        }
    }
}

/// <summary>The change of one corrective control, and its bounds.</summary>
internal sealed record ActionVariable(int Control, double Least, double Most);
