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
internal sealed record Aim(Quantity Quantity, double Excess, double Weight)
{
    public double Charge => Weight * Math.Max(0, Excess);
}

/// <summary>Where a <see cref="CorrectionModel"/> is least.</summary>
/// <param name="Correction">The point.</param>
/// <param name="Value">The model's value there.</param>
/// <param name="Multipliers">Those above 0.</param>
internal sealed record ModelledCorrection(Correction Correction, double Value, Weighted[] Multipliers);

/// <summary>
/// One outage's limits as straight lines of some actions, and the smallest actions that meet them. Its variables are
/// the steps from its centre, in p.u. of power.
/// </summary>
/// <param name="space">The corrective controls.</param>
/// <param name="intact">Their intact values.</param>
/// <param name="chosen">Those that move.</param>
/// <param name="aims">The limits.</param>
/// <param name="slopes">For each limit, its slope by each variable.</param>
/// <param name="costs">What actions count for.</param>
internal sealed class CorrectionModel(
    CorrectiveSpace space, double[] intact, ChosenActions chosen, Aim[] aims, double[][] slopes, ActionCosts costs)
{
    /// <summary>Just enough curvature for the quadratic program. More would spread a change over many units.</summary>
    private const double Curvature = 0.02;

    /// <summary>Above any limit's weight, so that a redispatch is balanced first.</summary>
    private const double BalanceWeight = 1e6;

    /// <summary>Reactive flows bend sooner than active ones, so their controls have this share of a radius.</summary>
    private const double ReactiveShareOfRadius = 0.3;

    /// <summary>A smaller action, in p.u. of power or its like, is round-off.</summary>
    private const double SmallestAction = 1e-7;

    public CorrectiveControl[] Controls { get; } = Array.ConvertAll(chosen.Controls, k => space.Controls[k]);

    /// <summary>Each action as it stands.</summary>
    public double[] Centre { get; } =
        Array.ConvertAll(chosen.Controls, k => chosen.Centre.ChangeOf(k) * space.Controls[k].PowerMoved);

    /// <summary>How many of its variables may be actions, beside those that it cannot move.</summary>
    public int MostActions =>
        space.MostActions - space.CountActions(chosen.Centre.With(chosen.Controls.Select(k => (k, 0.0))));

    /// <param name="radius">The longest change of an output from the centre, in p.u.</param>
    public ModelledCorrection Minimise(double radius)
    {
        var program = Build(radius);
        program.Solve();
        var rounding = new ActionRounding(this, program);
        rounding.Run();

        var multipliers = aims.Zip(program.RowMultipliers(), (aim, weight) => new Weighted(aim.Quantity, weight));
        Weighted[] binding = [.. multipliers.Where(multiplier => multiplier.Weight > 0)];
        var changes = chosen.Controls.Zip(rounding.Actions(), (k, power) => (k, power / space.Controls[k].PowerMoved));
        var actions = chosen.Centre.With(changes).Actions().Where(action => action.Change != 0);
        return new ModelledCorrection(Correction.Of(actions), ValueAt(program), binding);
    }

    /// <summary>The largest change of a variable on the way to a correction, as <c>Minimise</c> bounds it.</summary>
    public double DistanceTo(Correction correction) => chosen.Controls
        .Select((control, j) => (Change: correction.ChangeOf(control) * Controls[j].PowerMoved, Place: j))
        .Where(action => action.Change != 0 || !IsHeldBack(action.Place))
        .Select(action => Math.Abs(action.Change - Centre[action.Place]) / RadiusShare(action.Place))
        .Append(0)
        .Max();

    public double IntactOf(int j) => intact[chosen.Controls[j]];

    /// <summary>The fixed cost is spread over an action as it stands or, before there is one, over its room.</summary>
    public double CostOf(int j) =>
        costs.PerUnit(Controls[j], Math.Abs(Centre[j]) > SmallestAction ? Math.Abs(Centre[j]) : chosen.Rooms[j]);

    /// <summary>The real size of the actions at a program's last solution, and what they leave passed.</summary>
    public double ValueAt(ElasticProgram program)
    {
        double[] step = program.X;
        var changes = chosen.Controls.Select((control, j) => (control, (Centre[j] + step[j]) / Controls[j].PowerMoved));
        var passed =
            aims.Select((aim, i) => aim.Weight * Math.Max(0, program.Constants[i] + Dense.Dot(slopes[i], step)));
        return costs.Of(chosen.Centre.With(changes), space) + passed.Sum();
    }

    /// <summary>The rows that are the reactive limits at a variable's set-point.</summary>
    public IEnumerable<int> RegulationOf(int j) =>
        new[] { RegulationOf(j, upper: true), RegulationOf(j, upper: false) }.OfType<int>();

    /// <summary>Whether it is a regulator that its limit keeps from its intact set-point, at the centre.</summary>
    public bool IsHeldBack(int j) =>
        RegulationOf(j, upper: Centre[j] < 0) is int row && aims[row].Excess > -Feasibility.Tolerance;

    /// <summary>A regulator that its limit keeps from its intact set-point gets there without an action.</summary>
    public double ActionAt(double[] step, int j, double[] rowMultipliers)
    {
        double power = Centre[j] + step[j];
        bool isSaturated = RegulationOf(j, upper: power < 0) is int row && rowMultipliers[row] > 0;
        return isSaturated || Math.Abs(power) < SmallestAction ? 0 : power;
    }

    private int? RegulationOf(int j, bool upper)
    {
        if (Controls[j].Intact is not SetPointControl)
            return null;
        var limit = Quantity.Regulation(Controls[j].Target, upper);
        int row = Array.FindLastIndex(aims, aim => aim.Quantity == limit);
        return row < 0 ? null : row;
    }

    private double RadiusShare(int j) => Controls[j].Intact is OutputControl or LoadShed ? 1 : ReactiveShareOfRadius;

    /// <summary>|x| is −x + 2·max(0, x), which takes a row.</summary>
    private ElasticProgram Build(double radius)
    {
        int size = Controls.Length;
        List<(double[] Slopes, double Constant, double Weight)> rows =
            [.. aims.Select((aim, i) => (slopes[i], aim.Excess, aim.Weight))];
        for (int j = 0; j < size; j++)
            rows.Add((Indicator(other => other == j, 1), Centre[j], 2 * CostOf(j)));
        foreach (int island in chosen.Controls.Select(space.IslandOf).OfType<int>().Distinct())
        {
            rows.Add((Indicator(j => space.IslandOf(chosen.Controls[j]) == island, 1), 0, BalanceWeight));
            rows.Add((Indicator(j => space.IslandOf(chosen.Controls[j]) == island, -1), 0, BalanceWeight));
        }

        double[][] cholesky = Dense.Matrix(size, size);
        for (int j = 0; j < size; j++)
            cholesky[j][j] = Math.Sqrt(Curvature * costs.WeightOf(Controls[j]));
        double[] gradient = [.. Enumerable.Range(0, size).Select(j => -CostOf(j))];
        var program = new ElasticProgram(
            cholesky, gradient, [.. rows.Select(row => row.Slopes)], [.. rows.Select(row => row.Weight)]);
        for (int i = 0; i < rows.Count; i++)
            program.Constants[i] = rows[i].Constant;

        for (int j = 0; j < size; j++)
        {
            var (least, most) = Controls[j].Room(IntactOf(j));
            program.Lower[j] = Math.Clamp(least * Controls[j].PowerMoved - Centre[j], -radius * RadiusShare(j), 0);
            program.Upper[j] = Math.Clamp(most * Controls[j].PowerMoved - Centre[j], 0, radius * RadiusShare(j));
        }
        return program;

        double[] Indicator(Func<int, bool> isSet, double value) =>
            [.. Enumerable.Range(0, size).Select(j => isSet(j) ? value : 0)];
    }
}
