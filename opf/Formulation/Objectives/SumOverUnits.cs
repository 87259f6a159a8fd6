using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation.Objectives;

/// <summary>An objective that adds up a curve of each running unit's output.</summary>
internal abstract class SumOverUnits(StudySpec study, GridModel model) : ObjectiveFunction(model)
{
    private double? scale;

    /// <summary>The units' mean slope in the middle of their ranges, or any small number if all are flat.</summary>
    public override double Scale => scale ??= MeanSlope();

    protected OutputRanges Outputs { get; } = new(model);

    protected UnitCosts[] Units { get; } =
        [.. study.Network.Generators.Select((unit, row) => new UnitCosts(unit, study.ModelsOf(row), study))];

    public override double Value(GridState state)
    {
        double sum = 0;
        foreach (int unit in Model.RunningUnits)
            sum += Curve(unit, state.ActiveOutput(unit) * Model.BaseMva).Value;
        return sum;
    }

    public override Part[] SmoothParts(GridState state) => Array.ConvertAll(Model.RunningUnits, unit =>
    {
        var (slope, curvature) = SmoothDerivatives(unit, state.ActiveOutput(unit));
        return Part.ActiveOutput(unit, slope, curvature);
    });

    /// <summary>A unit's curve and its derivatives, at an output in MW.</summary>
    protected abstract (double Value, double Slope, double Curvature) Curve(int unit, double megawatts);

    /// <summary>The derivatives of the smooth part by a unit's output in p.u.</summary>
    protected virtual (double Slope, double Curvature) SmoothDerivatives(int unit, double output)
    {
        var (_, slope, curvature) = Curve(unit, output * Model.BaseMva);
        return (slope * Model.BaseMva, curvature * Model.BaseMva * Model.BaseMva);
    }

    private double MeanSlope()
    {
        double slope = Model.RunningUnits.Average(unit =>
        {
            // No unit is likely to give more than the whole load, whatever its limits.
            var (least, most) = Outputs.Of(unit);
            double middle = (Math.Max(least, -Outputs.Load) + Math.Min(most, Outputs.Load)) / 2;
            return Math.Abs(Curve(unit, middle).Slope);
        });
        return slope > 0 && double.IsFinite(slope) ? slope * Model.BaseMva : UsualVoltageChange;
    }
}
