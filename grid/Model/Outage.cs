namespace OpfCluster.Grid.Model;

/// <summary>A contingency: a list of changes that happen together.</summary>
internal sealed record Outage
{
    /// <param name="name">What the user calls it. Null for an outage that goes by its elements.</param>
    /// <param name="changes">With none, it leaves the network as it is.</param>
    public Outage(string? name, IEnumerable<Change> changes)
    {
        Name = name;
        Changes = [.. changes.Distinct().OrderBy(change => (change.Element.Kind, change.Element.Row))];
        Branches = [.. Changes.OfType<BranchOpening>().Select(opening => opening.Row)];
        Units = [.. Changes.OfType<UnitTrip>().Select(trip => trip.Row)];
    }

    /// <summary>The loss of some branches and units.</summary>
    public Outage(string? name, params IEnumerable<Element> lost) : this(name, lost.Select(Change.LossOf))
    {
    }

    public string? Name { get; }

    /// <summary>In the order of their elements, so that the order in a file does not matter.</summary>
    public Change[] Changes { get; }

    /// <summary>The rows of the branches that open, in rising order.</summary>
    public int[] Branches { get; }

    /// <summary>The rows of the units that trip, in rising order.</summary>
    public int[] Units { get; }

    /// <summary>
    /// The rows of the buses that go dead with it, where <see cref="Islanding"/> has been asked. They are no part of
    /// its identity.
    /// </summary>
    public ReadOnlyMemory<int> CutOff { get; init; }

    /// <summary>What messages call it, where the case has names to add to its row.</summary>
    public string? Label { get; init; }

    /// <summary>The elements that the study names in it.</summary>
    public IEnumerable<Element> Elements =>
        Changes.Where(change => change is not ConverterStop).Select(change => change.Element);

    public static Outage OfBranch(int row) => new(null, [new BranchOpening(row)]);

    public static Outage OfGenerator(int row) => new(null, [new UnitTrip(row)]);

    /// <summary>The MW at the buses that it cuts off, without any dispatchable load.</summary>
    public double LoadCutOffIn(Network network) => CutOff.ToArray().Sum(bus => network.Buses[bus].Load);

    public bool Trips(int unit) => Array.IndexOf(Units, unit) >= 0;

    /// <summary>The same outage without its changes to some elements. Null if that takes its last one.</summary>
    public Outage? Without(Func<Element, bool> isDropped)
    {
        Change[] kept = Array.FindAll(Changes, change => !isDropped(change.Element));
        return kept.Length == 0 && Changes.Length > 0 ? null : new Outage(Name, kept);
    }

    public bool Equals(Outage? other) =>
        other is not null && Name == other.Name && Changes.SequenceEqual(other.Changes);

    public override int GetHashCode() => HashCode.Combine(Name, Changes.FirstOrDefault());

    public override string ToString() => Label ?? (Name is null ? string.Join(" and ", Elements) : $"'{Name}'");
}
