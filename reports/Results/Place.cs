using OpfCluster.Reports.Pages;

namespace OpfCluster.Reports.Results;

/// <summary>What a limit is on, or what an outage takes: its names, and where in the network it lies.</summary>
/// <param name="Label">As reports call it, with its row in the case.</param>
/// <param name="Name">The same without the row, which another case may not share.</param>
/// <param name="Identity">The same in every case, whatever its row, its direction and its buses' names.</param>
/// <param name="Buses">Those at which it lies, as far as the result tells.</param>
internal sealed record Place(string Label, string Name, string Identity, BusState[] Buses)
{
    /// <summary>A branch's circuit ID, or a unit's machine ID.</summary>
    public string? Circuit { get; init; }

    public string Areas { get; } = Column.Joined(Buses.Select(bus => bus.Area).OfType<int>());

    public string Kv { get; } = Column.Joined(Buses.Select(bus => bus.Kv).OfType<double>().OrderDescending());

    /// <summary>One that goes by a name alone.</summary>
    public static Place Called(string name, params BusState[] buses) => new(name, name, name, buses);

    public override string ToString() => Label;
}
