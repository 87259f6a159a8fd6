namespace OpfCluster.Grid.Model;

/// <summary>A contingency: a list of changes that happen together.</summary>
internal sealed record Outage
{
    /// <summary>Of a MW. Load that is moved in shares must come to none, and not to round-off.</summary>
    private const int LoadDecimals = 9;

    /// <param name="name">What the user calls it. Null for an outage that goes by its elements.</param>
    /// <param name="changes">With none, it leaves the network as it is.</param>
    public Outage(string? name, IEnumerable<Change> changes)
    {
        Name = name;
        Changes = [.. changes.Distinct().OrderBy(OrderOf)];
        Branches = [.. Changes.OfType<BranchOpening>().Select(opening => opening.Row)];
        Units = [.. Changes.OfType<UnitTrip>().Select(trip => trip.Row)];
        Closings = [.. Changes.OfType<BranchClosing>().Select(closing => closing.Row)];
        Adjustments = [.. Changes.OfType<Adjustment>()];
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

    /// <summary>The rows of the branches that close, in rising order.</summary>
    public int[] Closings { get; }

    public Adjustment[] Adjustments { get; }

    /// <summary>
    /// The rows of the buses that go dead with it, where <see cref="Islanding"/> has been asked. They are no part of
    /// its identity.
    /// </summary>
    public ReadOnlyMemory<int> CutOff { get; init; }

    /// <summary>What messages call it, where the case has names to add to its row.</summary>
    public string? Label { get; init; }

    /// <summary>The branches and units that the study has it take. It may have none.</summary>
    public IEnumerable<Element> Elements =>
        Changes.Where(change => change is (BranchOpening or UnitTrip) and not ConverterStop)
            .Select(change => change.Element);

    public static Outage OfBranch(int row) => new(null, [new BranchOpening(row)]);

    public static Outage OfGenerator(int row) => new(null, [new UnitTrip(row)]);

    /// <summary>
    /// The MW at the buses that it cuts off, without any dispatchable load. Load that it takes from a bus which lives
    /// on is the event itself, and no loss. Load that it takes from one which does not is lost all the same, unless
    /// live buses gain it.
    /// </summary>
    public double LoadCutOffIn(Network network)
    {
        int[] buses = CutOff.ToArray();
        double before = buses.Sum(bus => network.Buses[bus].Load);
        if (buses.Length == 0 || Adjustments.Length == 0)
            return before;

        var byIsCutOff = Adjustments
            .Where(change => change.Target.Kind is PowerKind.ActiveLoad or PowerKind.Conductance)
            .ToLookup(change => buses.Contains(change.Target.Row), change => change.By.In(network));
        double gained = byIsCutOff[false].Sum(change => Math.Max(0, change));
        return Math.Round(before + Math.Max(byIsCutOff[true].Sum(), -gained), LoadDecimals);
    }

    public bool Trips(int unit) => Array.IndexOf(Units, unit) >= 0;

    /// <summary>Whether it sets a unit's output, which neither its governor nor the operator then moves.</summary>
    public bool Holds(int unit) => Holds(new PowerInput(PowerKind.Output, unit));

    /// <summary>Whether it takes, sets or scales the shunt at the bus of a row, whatever its setting was.</summary>
    public bool OverridesShunt(int bus) => Adjustments.Any(
        change => change.By.Terms.Any(term => term.Input == new PowerInput(PowerKind.Susceptance, bus)));

    /// <summary>The same outage without some of its changes. Null if that takes its last one.</summary>
    public Outage? Without(Func<Change, bool> isDropped)
    {
        Change[] kept = Array.FindAll(Changes, change => !isDropped(change));
        return kept.Length == 0 && Changes.Length > 0 ? null : new Outage(Name, kept);
    }

    public bool Equals(Outage? other) =>
        other is not null && Name == other.Name && Changes.SequenceEqual(other.Changes);

    public override int GetHashCode() => HashCode.Combine(Name, Changes.FirstOrDefault());

    public override string ToString() => Label ?? (Name is null ? string.Join(" and ", Elements) : $"'{Name}'");

    private static (ElementKind, int, PowerKind?) OrderOf(Change change) =>
        (change.Element.Kind, change.Element.Row, (change as Adjustment)?.Target.Kind);

    private bool Holds(PowerInput input)
    {
        foreach (var adjustment in Adjustments)
        {
            if (adjustment.Holds && adjustment.Target == input)
                return true;
        }
        return false;
    }
}
