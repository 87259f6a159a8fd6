namespace OpfCluster.Opf.Studies;

/// <summary>One state of load and weather.</summary>
/// <param name="Load">A factor on every active load.</param>
/// <param name="WindSpeed">In m/s.</param>
/// <param name="Irradiance">In W/m².</param>
/// <param name="Probability">Over a study's scenarios, these sum to 1.</param>
internal sealed record Scenario(double Load, double WindSpeed, double Irradiance, double Probability)
    : IOperatingCondition
{
    double IOperatingCondition.Weight => Probability;

    /// <summary>
    /// The study with this load, and with each plant delivering exactly what this weather gives, at its direct cost.
    /// </summary>
    public StudySpec ApplyTo(StudySpec study)
    {
        var buses = study.Network.Buses.Select(bus => bus.WithLoadScaled(Load, reactive: 1));
        var units = study.Network.Generators.Select((unit, row) => InThisWeather(unit, study.ModelsOf(row).Plant()));
        return study with
        {
            Scenarios = [],
            Network = study.Network with { Buses = [.. buses], Generators = [.. units] },
            Models = study.Models.ToDictionary(unit => unit.Key, unit => WithoutUncertainty(unit.Value)),
        };
    }

    private static UnitModels WithoutUncertainty(UnitModels models) =>
        models.Plant() is null ? models : new UnitModels { Emission = models.Emission };

    private Generator InThisWeather(Generator unit, Plant? plant)
    {
        if (plant is null)
            return unit;

        double output = plant.Output(plant is WindFarm ? WindSpeed : Irradiance);
        var cost = new CostCurve { Polynomial = [0, plant.DirectCost] };
        return unit with { Pg = output, Pmin = output, Pmax = output, Cost = cost, IsDispatchableLoad = false };
    }
}
