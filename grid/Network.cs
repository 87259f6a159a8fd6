namespace OpfCluster.Grid;

/// <summary>A power network in MW, MVAr, MVA, p.u. and degrees, whatever the format of its case.</summary>
/// <param name="BaseMva">The power base of the per-unit impedances.</param>
/// <param name="Buses">The buses, in the case's order.</param>
/// <param name="Generators">The units. Files name them by their 1-based row in this list.</param>
/// <param name="Branches">The lines and transformers, named in the same way.</param>
public sealed record Network(
    double BaseMva,
    IReadOnlyList<Bus> Buses,
    IReadOnlyList<Generator> Generators,
    IReadOnlyList<Branch> Branches)
{
    private const double UsualBase = 100;

    /// <summary>Bounds the memory that a case can ask for. The limit is published in docs/limits.md.</summary>
    internal const int MostBuses = 500_000;

    /// <summary>What the case holds that is not modelled, and the choices made in reading it.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>Null where the case has none.</summary>
    internal DcLine[]? DcLines { get; init; }

    internal CaseConventions Conventions { get; init; } = new();
    internal Origin Origin { get; init; }

    /// <summary>Null where the file is not at hand, as on a silo.</summary>
    internal ICaseSource? Source { get; init; }

    internal Network WithWarnings(params IEnumerable<string> added) => this with { Warnings = [.. Warnings, .. added] };

    /// <summary>The same, with two more units for each DC line, after its own. It may have them already.</summary>
    internal Network WithConverters() => DcLines is null || Generators.Any(unit => unit.DcLine is not null)
        ? this
        : this with { Generators = [.. Generators, .. DcLines.SelectMany((line, row) => line.AsUnits(row))] };

    /// <summary>The two units that a DC line is <see cref="WithConverters"/>, which this must be without.</summary>
    internal Element[] ConvertersOf(int line) =>
        [Element.Generator(Generators.Count + 2 * line), Element.Generator(Generators.Count + 2 * line + 1)];

    /// <summary>Each bus's place in <see cref="Buses"/>, by its number.</summary>
    internal Dictionary<int, int> IndexBuses()
    {
        var index = new Dictionary<int, int>(Buses.Count);
        for (int i = 0; i < Buses.Count; i++)
        {
            if (!index.TryAdd(Buses[i].Number, i))
                throw Buses[i].Origin.Error($"bus {Buses[i].Number} is listed twice");
        }
        return index;
    }

    /// <summary>
    /// The power base of all per-unit values in the numerics. Their tolerances and step lengths suit 100 MVA, so a
    /// larger base, which would change them all, gives way to that. A smaller one is kept, as it tells of a small
    /// network.
    /// </summary>
    internal double ModelBase() => Math.Min(BaseMva, UsualBase);
}
