namespace OpfCluster.Grid;

/// <summary>A bus's voltage in p.u. and degrees.</summary>
public sealed record BusVoltage(int Bus, double Vm, double Va);
