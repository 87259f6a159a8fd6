namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// A static var compensator or a STATCOM, in p.u. What it gives in the intact state is a part of its node's own shunt
/// and load, so its output is what it gives beyond that: nothing until an outage.
/// </summary>
/// <param name="Least">The lower end of its range, at 1 p.u.</param>
/// <param name="Most">The upper end.</param>
/// <param name="Statcom">What a STATCOM gives in the intact state. Null for the bus's switched shunt.</param>
internal sealed record Compensator(double Least, double Most, (double Susceptance, double Power)? Statcom);

/// <summary>The units of one node together, or else a compensator there.</summary>
/// <param name="Node">Where it feeds in.</param>
/// <param name="Weight">Its part in a shared output: PSS/E's RMPCT.</param>
/// <param name="Compensator">Null for the units.</param>
internal sealed record ReactiveSource(int Node, double Weight, Compensator? Compensator = null);

/// <summary>
/// The sources that hold one node's voltage together, where they are more than that node's own units. The plants act
/// first, and the compensators once those are at their limits.
/// </summary>
/// <param name="Node">The node that they hold.</param>
/// <param name="Sources">The plants, and after them the compensators.</param>
internal sealed record VoltageScheme(int Node, ReactiveSource[] Sources)
{
    /// <summary>
    /// Whether it is what the sources at <see cref="Node"/> fall back to, after an outage that parts them from the
    /// bus that they hold.
    /// </summary>
    public bool IsFallback { get; init; }

    public int Plants { get; } = Sources.Count(source => source.Compensator is null);

    public bool HasCompensator => Plants < Sources.Length;

    /// <summary>The nodes of its sources, each once.</summary>
    public int[] SourceNodes { get; } = [.. Sources.Select(source => source.Node).Distinct()];

    /// <summary>Whether any of them is another than the one that it holds.</summary>
    public bool IsRemote { get; } = Sources.Any(source => source.Node != Node);
}
