namespace OpfCluster.Opf.Studies;

/// <summary>What a study adds to a unit's plain cost curve. Outputs are in MW.</summary>
internal sealed record UnitModels
{
    public ValvePoint? ValvePoint { get; init; }
    public Zone[] Zones { get; init; } = [];
    public Emission? Emission { get; init; }
    public WindFarm? Wind { get; init; }
    public SolarPlant? Solar { get; init; }

    /// <summary>The wind farm or solar plant that the unit is. Null for a thermal unit.</summary>
    public Plant? Plant() => Wind ?? (Plant?)Solar;
}
