using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Formulation;

/// <summary>What one unit costs and emits at an output in MW.</summary>
internal sealed class UnitCosts(Generator unit, UnitModels models, StudySpec study)
{
    private readonly Plant? plant = models.Plant();
    private readonly double meanOutput = models.Plant()?.MeanOutput() ?? 0;

    public (double Value, double Slope, double Curvature) Emission(double output) => models.Emission?.Expand(output, study.Network.BaseMva) ?? default;

    public (double Value, double Slope, double Curvature) Cost(double output)
    {
        var cost = plant?.Expand(output, meanOutput) ?? unit.Cost!.Expand(output);
        if (plant is null && models.ValvePoint is { } valve)
            cost = Add(cost, 1, valve.Expand(output, unit.Pmin));
        return study.CarbonTax == 0 ? cost : Add(cost, study.CarbonTax, Emission(output));
    }

    /// <summary>The outputs in a range at which the cost's slope may jump.</summary>
    public IEnumerable<double> Breaks(double least, double most) =>
        (plant is not null ? [0, plant.Rated] : (unit.Cost?.Outputs ?? []).Concat(models.ValvePoint?.Zeros(unit.Pmin, least, most) ?? []))
        .Where(output => output >= least - 1e-9 && output <= most + 1e-9).DistinctBy(output => Math.Round(output, 5));

    /// <summary>The cost by kind, with the kinds that the unit does not have left out. Null if the unit has no cost.</summary>
    public Dictionary<string, double>? Split(double output)
    {
        Dictionary<string, double> parts = [];
        if (plant is not null)
        {
            var (shortfall, surplus) = plant.Gaps(output, meanOutput);
            (parts["direct"], parts["reserve"], parts["penalty"]) = (plant.DirectCost * output, plant.ReserveCost * shortfall, plant.PenaltyCost * surplus);
        }
        else if (unit.Cost is not null)
        {
            parts["fuel"] = unit.Cost.At(output);
            if (models.ValvePoint is { } valve)
                parts["valvePoint"] = valve.Expand(output, unit.Pmin).Value;
        }
        if (study.CarbonTax != 0 && parts.Count > 0)
            parts["carbonTax"] = study.CarbonTax * Emission(output).Value;
        return parts.Count > 0 ? parts : null;
    }

    private static (double, double, double) Add((double Value, double Slope, double Curvature) a,
        double weight, (double Value, double Slope, double Curvature) b) =>
        (a.Value + weight * b.Value, a.Slope + weight * b.Slope, a.Curvature + weight * b.Curvature);
}
