using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Formulation.Corrective;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Quadratic;

namespace OpfCluster.Opf.Evaluation.Corrections;

/// <summary>A quantity that a correction is to keep at or below 0.</summary>
/// <param name="Quantity">Which one.</param>
/// <param name="Excess">Its value at the model's centre.</param>
/// <param name="Weight">What each unit above 0 costs, against an action of 1 p.u. of power.</param>
internal sealed record Aim(Quantity Quantity, double Excess, double Weight);

/// <summary>Where a <see cref="CorrectionModel"/> is least.</summary>
/// <param name="Correction">The point.</param>
/// <param name="Value">The model's value there.</param>
/// <param name="Multipliers">Those above 0.</param>
internal sealed record ModelledCorrection(Correction Correction, double Value, Weighted[] Multipliers);

/// <summary>
/// One outage's limits as straight lines of some actions, and the smallest actions that meet them. Their size is a
/// weighted sum of absolute values, in which one that is small already weighs most, and so goes to 0 (Candès, Wakin and
/// Boyd, 2008). Variables are in p.u. of power.
/// </summary>
/// <param name="space">The corrective controls.</param>
/// <param name="intact">Their intact values.</param>
/// <param name="chosen">Those that move.</param>
/// <param name="aims">The limits.</param>
/// <param name="slopes">For each limit, its slope by each variable.</param>
internal sealed class CorrectionModel(
    CorrectiveSpace space, double[] intact, ChosenActions chosen, Aim[] aims, double[][] slopes)
{
    /// <summary>
    /// To take an action at all counts as the first, in p.u. One of the second size pays half of that.
    /// </summary>
    private const double FixedCost = 0.3, TrivialAction = 0.005;

    /// <summary>Just enough curvature for the quadratic program. More would spread a change over many units.</summary>
    private const double Curvature = 0.02;

    /// <summary>Above any limit's weight, so that a redispatch is balanced first.</summary>
    private const double BalanceWeight = 1e6;

    /// <summary>Reactive flows bend sooner than active ones, so their controls have this share of a radius.</summary>
    private const double ReactiveShareOfRadius = 0.3;

    /// <summary>A smaller action, in p.u. of power or its like, is round-off.</summary>
    private const double SmallestAction = 1e-7;

    private readonly CorrectiveControl[] controls = Array.ConvertAll(chosen.Controls, k => space.Controls[k]);
    private readonly double[] centre =
        Array.ConvertAll(chosen.Controls, k => chosen.Centre.ChangeOf(k) * space.Controls[k].PowerMoved);

    /// <summary>The size of some actions, in p.u. of power or its like.</summary>
    public static double SizeOf(Correction correction, CorrectiveSpace space) => correction.Actions()
        .Select(action => space.Controls[action.Control].PowerMoved * Math.Abs(action.Change))
        .Sum(size => size + FixedCost * size / (size + TrivialAction));

    /// <param name="radius">The longest change of an output from the centre, in p.u.</param>
    public ModelledCorrection Minimise(double radius)
    {
        var program = Build(radius);
        program.Solve();
        foreach (int j in Enumerable.Range(0, controls.Length).Where(j => controls[j].Intact.IsOnStep(IntactOf(j))))
            PutOnStep(program, j);

        var multipliers = aims.Zip(program.RowMultipliers(), (aim, weight) => new Weighted(aim.Quantity, weight));
        Weighted[] binding = [.. multipliers.Where(multiplier => multiplier.Weight > 0)];
        var changes = chosen.Controls.Select((control, j) => (control, ChangeAt(program.X, j, binding)));
        var actions = chosen.Centre.With(changes).Actions().Where(action => action.Change != 0);
        return new ModelledCorrection(Correction.Of(actions), ValueAt(program.X), binding);
    }

    /// <summary>The largest change of a variable on the way to a correction, as <c>Minimise</c> bounds it.</summary>
    public double DistanceTo(Correction correction) => chosen.Controls
        .Select((control, j) =>
            Math.Abs(correction.ChangeOf(control) * controls[j].PowerMoved - centre[j]) / RadiusShare(j))
        .Append(0)
        .Max();

    /// <summary>The fixed cost is spread over an action as it stands or, before there is one, over its room.</summary>
    private double CostOf(int j)
    {
        double size = Math.Abs(centre[j]) > SmallestAction ? Math.Abs(centre[j]) : chosen.Rooms[j];
        return 1 + FixedCost / (size + TrivialAction);
    }

    private double IntactOf(int j) => intact[chosen.Controls[j]];

    private double RadiusShare(int j) => controls[j].Intact is OutputControl ? 1 : ReactiveShareOfRadius;

    /// <summary>Its unknowns are the steps from the centre. |x| is −x + 2·max(0, x), which takes a row.</summary>
    private ElasticProgram Build(double radius)
    {
        int size = controls.Length;
        List<(double[] Slopes, double Constant, double Weight)> rows =
            [.. aims.Select((aim, i) => (slopes[i], aim.Excess, aim.Weight))];
        for (int j = 0; j < size; j++)
            rows.Add((Indicator(other => other == j, 1), centre[j], 2 * CostOf(j)));
        foreach (int island in chosen.Controls.Select(space.IslandOf).OfType<int>().Distinct())
        {
            rows.Add((Indicator(j => space.IslandOf(chosen.Controls[j]) == island, 1), 0, BalanceWeight));
            rows.Add((Indicator(j => space.IslandOf(chosen.Controls[j]) == island, -1), 0, BalanceWeight));
        }

        double[][] cholesky = Dense.Matrix(size, size);
        for (int j = 0; j < size; j++)
            cholesky[j][j] = Math.Sqrt(Curvature);
        double[] gradient = [.. Enumerable.Range(0, size).Select(j => -CostOf(j))];
        var program = new ElasticProgram(
            cholesky, gradient, [.. rows.Select(row => row.Slopes)], [.. rows.Select(row => row.Weight)]);
        for (int i = 0; i < rows.Count; i++)
            program.Constants[i] = rows[i].Constant;
        for (int j = 0; j < size; j++)
        {
            var (least, most) = controls[j].Room(IntactOf(j));
            program.Lower[j] = Math.Clamp(least * controls[j].PowerMoved - centre[j], -radius * RadiusShare(j), 0);
            program.Upper[j] = Math.Clamp(most * controls[j].PowerMoved - centre[j], 0, radius * RadiusShare(j));
        }
        return program;

        double[] Indicator(Func<int, bool> isSet, double value) =>
            [.. Enumerable.Range(0, size).Select(j => isSet(j) ? value : 0)];
    }

    /// <summary>Fixes a stepped control on the better of the steps on either side, with the rest made anew.</summary>
    private void PutOnStep(ElasticProgram program, int j)
    {
        var control = controls[j];
        double value = control.ValueAfter(IntactOf(j), (centre[j] + program.X[j]) / control.PowerMoved);
        double nearest = control.Intact.Nearest(value), other = control.Intact.OtherStep(value);
        double atOther = control.Intact.IsOnStep(value) ? double.PositiveInfinity : ValueWith(other);
        if (ValueWith(nearest) > atOther)
            ValueWith(other);

        double ValueWith(double step)
        {
            double change = control.Intact.ChangeBetween(IntactOf(j), step) * control.PowerMoved;
            program.Lower[j] = program.Upper[j] = change - centre[j];
            program.Solve();
            return ValueAt(program.X);
        }
    }

    private double ValueAt(double[] step)
    {
        var changes = chosen.Controls.Select((control, j) => (control, (centre[j] + step[j]) / controls[j].PowerMoved));
        double size = SizeOf(chosen.Centre.With(changes), space);
        return size + aims.Select((aim, i) => aim.Weight * Math.Max(0, aim.Excess + Dense.Dot(slopes[i], step))).Sum();
    }

    /// <summary>A regulator that its limit keeps from its intact set-point gets there without an action.</summary>
    private double ChangeAt(double[] step, int j, Weighted[] binding)
    {
        double power = centre[j] + step[j];
        var limitInTheWay = Quantity.Regulation(controls[j].Target, upper: power < 0);
        bool isSaturated = controls[j].Intact is SetPointControl
            && Array.Exists(binding, multiplier => multiplier.Quantity == limitInTheWay);
        return isSaturated || Math.Abs(power) < SmallestAction ? 0 : power / controls[j].PowerMoved;
    }
}
