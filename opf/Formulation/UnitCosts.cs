using OpfCluster.Opf.Studies;
using Expansion = (double Value, double Slope, double Curvature);

namespace OpfCluster.Opf.Formulation;

/// <summary>What one unit costs and emits at an output in MW.</summary>
internal sealed class UnitCosts(Generator unit, UnitModels models, StudySpec study)
{
    /// <summary>In MW. Keeps rounding from losing a break that lies on an end of a range.</summary>
    private const double EndTolerance = 1e-9;

    /// <summary>Breaks that agree to this many decimals of a MW count as one.</summary>
    private const int BreakDecimals = 5;

    private readonly Plant? plant = models.Plant();
    private readonly double meanOutput = models.Plant()?.MeanOutput() ?? 0;

    /// <summary>In t/h, with its derivatives by the output.</summary>
    public Expansion Emission(double output) => models.Emission?.Expand(output, study.Network.BaseMva) ?? default;

    /// <summary>In $/h, with its derivatives by the output. The carbon tax is included.</summary>
    public Expansion Cost(double output)
    {
        var cost = plant is null ? ThermalCost(output) : plant.Expand(output, meanOutput);
        return study.CarbonTax == 0 ? cost : Add(cost, study.CarbonTax, Emission(output));
    }

    /// <summary>The outputs in a range at which the cost's slope may jump.</summary>
    public IEnumerable<double> Breaks(double least, double most)
    {
        var breaks = plant is null ? ThermalBreaks(least, most) : [0, plant.Rated];
        return breaks
            .Where(output => output >= least - EndTolerance && output <= most + EndTolerance)
            .DistinctBy(output => Math.Round(output, BreakDecimals));
    }

    /// <summary>The cost by kind, without the kinds that the unit lacks. Null if the unit has no cost.</summary>
    public Dictionary<string, double>? Split(double output, double reactiveOutput = 0)
    {
        Dictionary<string, double> costs = [];
        if (plant is not null)
        {
            var (shortfall, surplus) = plant.Gaps(output, meanOutput);
            costs["direct"] = plant.DirectCost * output;
            costs["reserve"] = plant.ReserveCost * shortfall;
            costs["penalty"] = plant.PenaltyCost * surplus;
        }
        else if (unit.Cost is not null)
        {
            costs[unit.DcLine is null ? "fuel" : "dcLine"] = unit.Cost.At(output);
            if (models.ValvePoint is { } valve)
                costs["valvePoint"] = valve.Expand(output, unit.Pmin).Value;
        }
        else
        {
            return null;
        }

        if (unit.ReactiveCost is not null)
            costs["reactive"] = unit.ReactiveCost.At(reactiveOutput);
        if (study.CarbonTax != 0)
            costs["carbonTax"] = study.CarbonTax * Emission(output).Value;
        return costs;
    }

    /// <summary>a + weight·b.</summary>
    private static Expansion Add(Expansion a, double weight, Expansion b) =>
        (a.Value + weight * b.Value, a.Slope + weight * b.Slope, a.Curvature + weight * b.Curvature);

    private Expansion ThermalCost(double output)
    {
        var fuel = unit.Cost!.Expand(output);
        return models.ValvePoint is { } valve ? Add(fuel, 1, valve.Expand(output, unit.Pmin)) : fuel;
    }

    private IEnumerable<double> ThermalBreaks(double least, double most)
    {
        var corners = unit.Cost?.Outputs ?? [];
        var valvePoints = models.ValvePoint?.Zeros(unit.Pmin, least, most) ?? [];
        return corners.Concat(valvePoints);
    }
}
