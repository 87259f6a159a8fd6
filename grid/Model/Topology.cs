namespace OpfCluster.Grid;

/// <summary>
/// What is connected to what: the equipment in service, the electrical islands, and the branches that hold an island
/// together. Buses, branches and units go by their rows.
/// </summary>
internal sealed class Topology
{
    public Topology(Network network)
    {
        BusIndex = network.IndexBuses();
        Live = [.. network.Buses.Select(bus => bus.Type != BusType.Isolated)];
        From = [.. network.Branches.Select((branch, row) => FindBus(branch.From, Element.Branch(row), branch.Origin))];
        To = [.. network.Branches.Select((branch, row) => FindBus(branch.To, Element.Branch(row), branch.Origin))];
        UnitBus = [.. network.Generators.Select((unit, row) => FindBus(unit.Bus, Element.Generator(row), unit.Origin))];
        Closed = [.. network.Branches.Select((branch, row) => branch.InService && Live[From[row]] && Live[To[row]])];
        Running = [.. network.Generators.Select((unit, row) => unit.InService && Live[UnitBus[row]])];

        HasUnit = new bool[Live.Length];
        for (int unit = 0; unit < Running.Length; unit++)
            HasUnit[UnitBus[unit]] |= Running[unit];

        Intact = new IslandSearch(Live, From, To, Closed);
    }

    /// <summary>Each bus's row, by its number.</summary>
    public Dictionary<int, int> BusIndex { get; }
    public bool[] Live { get; }
    public bool[] HasUnit { get; }
    public int[] From { get; }
    public int[] To { get; }
    public int[] UnitBus { get; }
    public bool[] Closed { get; }
    public bool[] Running { get; }

    public IslandSearch Intact { get; }

    /// <summary>The electrical island that each bus lies in, or -1 for an isolated bus.</summary>
    public int[] IslandOf => Intact.IslandOf;
    public int IslandCount => Intact.IslandCount;

    public bool IsInService(Element element) =>
        element.Kind == ElementKind.Branch ? Closed[element.Row] : Running[element.Row];

    /// <summary>Whether an outage cuts an island in two.</summary>
    public bool IsSplitBy(Outage outage)
    {
        if (outage.Branches.Length <= 1)
            return outage.Branches is [var only] && Intact.IsBridge[only];

        return SearchAfter(outage).IslandCount > IslandCount;
    }

    public IslandSearch SearchAfter(Outage outage)
    {
        bool[] closedAfter = [.. Closed];
        foreach (int row in outage.Branches)
            closedAfter[row] = false;
        return new IslandSearch(Live, From, To, closedAfter);
    }

    private int FindBus(int number, Element element, Origin origin) =>
        BusIndex.TryGetValue(number, out int row)
            ? row
            : throw origin.Error($"{element} is connected to bus {number}, which is not in the bus table");
}
