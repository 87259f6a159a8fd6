namespace OpfCluster.Grid.Flow;

/// <summary>A bus's voltage in p.u. and degrees.</summary>
public sealed record BusVoltage(int Bus, double Vm, double Va)
{
    /// <summary>Null where the case gives none.</summary>
    public string? Name { get; init; }
}
