namespace OpfCluster.Opf.Studies;

/// <summary>One state of load and weather. <c>Load</c> is a factor on every active load.</summary>
internal sealed record Scenario(double Load, double WindSpeed, double Irradiance, double Probability)
{
    /// <summary>The study with this load, and with each plant delivering exactly what this weather gives, at its direct cost.</summary>
    public StudySpec ApplyTo(StudySpec study) => study with
    {
        Scenarios = [],
        Network = study.Network with
        {
            Buses = [.. study.Network.Buses.Select(bus => bus with { Pd = bus.Pd * Load })],
            Generators = [.. study.Network.Generators.Select((unit, row) => study.ModelsOf(row).Plant() is { } plant
                && plant.Output(plant is WindFarm ? WindSpeed : Irradiance) is var output
                ? unit with { Pg = output, Pmin = output, Pmax = output, Cost = new CostCurve { Polynomial = [0, plant.DirectCost] } }
                : unit)],
        },
        Models = study.Models.ToDictionary(unit => unit.Key,
            unit => unit.Value.Plant() is null ? unit.Value : new UnitModels { Emission = unit.Value.Emission }),
    };
}
