namespace OpfCluster.Opf.Studies;

/// <summary>The buses and branches that have limits after an outage, where not all do.</summary>
/// <param name="Buses">The numbers of those that are held to a band.</param>
/// <param name="Branches">The rows of those that are held to their ratings.</param>
internal sealed record Monitoring(HashSet<int> Buses, HashSet<int> Branches)
{
    /// <summary>By the bus's number, what a <c>.mon</c> file gives in the place of the study's band.</summary>
    public Dictionary<int, Band> Bands { get; init; } = [];

    /// <summary>The same for its deviation. Such a bus need have no band.</summary>
    public Dictionary<int, Band> Deviations { get; init; } = [];

    public static Monitoring Everything(Network network) =>
        new([.. network.Buses.Select(bus => bus.Number)], [.. Enumerable.Range(0, network.Branches.Count)]);
}

/// <summary>The least and the most of a quantity. A side that is null is not given.</summary>
internal sealed record Band(double? Min, double? Max)
{
    /// <summary>No voltage can move by more p.u., so a larger figure is meant as per cent.</summary>
    public const double LargestDeviation = 1;

    public static Band None { get; } = new(null, null);

    /// <summary>That of the change of a voltage.</summary>
    public static Band OfDeviation(double? drop, double? rise) => new(-drop, rise);

    /// <summary>With the sides that it does not give taken from another.</summary>
    public Band Over(Band? other) => new(Min ?? other?.Min, Max ?? other?.Max);

    /// <summary>What both allow.</summary>
    public Band Within(Band other) => new(new[] { Min, other.Min }.Max(), new[] { Max, other.Max }.Min());

    /// <summary>Infinite where it is not given.</summary>
    public double Bound(bool upper) => upper ? Max ?? double.PositiveInfinity : Min ?? double.NegativeInfinity;
}

/// <summary>By how much an outage must worsen a standing violation before <c>check</c> counts it.</summary>
/// <param name="Flow">As a share of the rating, or of any other limit that is not a voltage.</param>
/// <param name="Voltage">In p.u.</param>
internal sealed record Worsening(double Flow, double Voltage)
{
    /// <summary>The thresholds that planners commonly use to tell an outage's own effect from a drift.</summary>
    public static Worsening Usual { get; } = new(Flow: 0.03, Voltage: 0.01);
}

/// <summary>An intact limit outside <c>monitor</c> that the case itself breaks, and that may get no worse.</summary>
/// <param name="Family">The name of its family.</param>
/// <param name="Index">Which member of that.</param>
/// <param name="Upper">Which side.</param>
/// <param name="Excess">How far it may be passed, in p.u. or radians.</param>
internal sealed record OutsideViolation(string Family, int Index, bool Upper, double Excess);
