namespace OpfCluster.Grid.Model;

/// <summary>A contingency: a named set of branches and units that are lost together.</summary>
internal sealed class Outage : IEquatable<Outage>
{
    /// <param name="name">What the user calls it. Null for an outage that goes by its elements.</param>
    /// <param name="elements">With none, it leaves the network as it is.</param>
    public Outage(string? name, params IEnumerable<Element> elements)
    {
        Name = name;
        List<Element> lost = [.. elements];
        Branches = RowsOf(lost, ElementKind.Branch);
        Units = RowsOf(lost, ElementKind.Generator);
    }

    public string? Name { get; }

    /// <summary>The rows of the branches that open, in rising order.</summary>
    public int[] Branches { get; }

    /// <summary>The rows of the units that trip, in rising order.</summary>
    public int[] Units { get; }

    /// <summary>
    /// The rows of the buses that go dead with it, where <see cref="Islanding"/> has been asked. They are no part of
    /// its identity.
    /// </summary>
    public ReadOnlyMemory<int> CutOff { get; init; }

    /// <summary>
    /// Those of <see cref="Units"/> that are converters whose other end is cut off. They only follow.
    /// </summary>
    public int[] Stopped { get; init; } = [];

    /// <summary>What messages call it, where the case has names to add to its row.</summary>
    public string? Label { get; init; }

    public IEnumerable<Element> Elements =>
        Branches.Select(Element.Branch).Concat(Units.Except(Stopped).Select(Element.Generator));

    public static Outage OfBranch(int row) => new(null, Element.Branch(row));

    public static Outage OfGenerator(int row) => new(null, Element.Generator(row));

    /// <summary>The MW at the buses that it cuts off, without any dispatchable load.</summary>
    public double LoadCutOffIn(Network network) => CutOff.ToArray().Sum(bus => network.Buses[bus].Load);

    public bool Trips(int unit) => Array.IndexOf(Units, unit) >= 0;

    /// <summary>The same outage without some of its elements. Null if that takes its last one.</summary>
    public Outage? Without(Func<Element, bool> isDropped)
    {
        List<Element> kept = [.. Elements.Where(element => !isDropped(element))];
        return kept.Count == 0 && Elements.Any() ? null : new Outage(Name, kept);
    }

    public Outage With(string? label) =>
        new(Name, Branches.Select(Element.Branch).Concat(Units.Select(Element.Generator)))
        {
            CutOff = CutOff,
            Stopped = Stopped,
            Label = label,
        };

    public bool Equals(Outage? other) =>
        other is not null
        && Name == other.Name
        && Branches.AsSpan().SequenceEqual(other.Branches)
        && Units.AsSpan().SequenceEqual(other.Units);

    public override bool Equals(object? obj) => Equals(obj as Outage);

    public override int GetHashCode() => HashCode.Combine(Name, Branches.FirstOrDefault(-1), Units.FirstOrDefault(-1));

    public override string ToString() => Label ?? (Name is null ? string.Join(" and ", Elements) : $"'{Name}'");

    private static int[] RowsOf(List<Element> elements, ElementKind kind)
    {
        SortedSet<int> rows = [];
        foreach (var element in elements)
        {
            if (element.Kind == kind)
                rows.Add(element.Row);
        }
        return [.. rows];
    }
}
