using System.Diagnostics.CodeAnalysis;

namespace OpfCluster.Grid.Model;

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
        UnitBus = [.. network.Generators.Select((unit, row) => FindBus(unit.Bus, NameOf(unit, row), unit.Origin))];
        Connect(network);

        // Spare buses, which nothing feeds and which have no load, are as good as isolated.
        var isInUse = new bool[IslandCount];
        foreach (int bus in Intact.Order)
            isInUse[IslandOf[bus]] |= HasUnit[bus] || network.Buses[bus] is not { Pd: 0, Qd: 0 };
        Spare = Running.Contains(true) ? [.. Intact.Order.Where(bus => !isInUse[IslandOf[bus]])] : [];
        foreach (int bus in Spare)
            Live[bus] = false;
        if (Spare.Length > 0)
            Connect(network);
    }

    /// <summary>The buses that are not live although their type does not say so.</summary>
    public int[] Spare { get; }

    /// <summary>Each bus's row, by its number.</summary>
    public Dictionary<int, int> BusIndex { get; }
    public bool[] Live { get; }
    public bool[] HasUnit { get; private set; }
    public int[] From { get; }
    public int[] To { get; }
    public int[] UnitBus { get; }
    public bool[] Closed { get; private set; }

    /// <summary>The branches in service that begin and end at one bus. They are not among the closed ones.</summary>
    public int[] Loops { get; private set; }
    public bool[] Running { get; private set; }

    public IslandSearch Intact { get; private set; }

    /// <summary>The electrical island that each bus lies in, or -1 for an isolated bus.</summary>
    public int[] IslandOf => Intact.IslandOf;
    public int IslandCount => Intact.IslandCount;

    public bool IsInService(Element element) => element.Kind switch
    {
        ElementKind.Branch => Closed[element.Row],
        ElementKind.Generator => Running[element.Row],
        _ => Live[element.Row],
    };

    /// <summary>Whether a branch, closed or not, joins two live buses of one electrical island.</summary>
    public bool MayCarry(int row) =>
        From[row] != To[row] && Live[From[row]] && Live[To[row]] && IslandOf[From[row]] == IslandOf[To[row]];

    /// <summary>Whether an outage cuts an electrical island in two.</summary>
    public bool IsSplitBy(Outage outage)
    {
        if (outage.Branches.Length <= 1 && outage.Closings.Length == 0)
            return outage.Branches is [var only] && Intact.IsBridge[only];

        return SearchAfter(outage).IslandCount > IslandCount;
    }

    public IslandSearch SearchAfter(Outage outage)
    {
        bool[] closedAfter = [.. Closed];
        foreach (int row in outage.Branches)
            closedAfter[row] = false;
        foreach (int row in outage.Closings)
            closedAfter[row] = true;
        return new IslandSearch(Live, From, To, closedAfter);
    }

    /// <summary>The row of a bus, by its number. Null if it is missing, dead, or not in a given row's island.</summary>
    public int? InSameIsland(int row, int number) =>
        BusIndex.TryGetValue(number, out int other) && Live[other] && IslandOf[other] == IslandOf[row] ? other : null;

    private static object NameOf(Generator unit, int row) =>
        unit.DcLine is int line ? $"DC line {line + 1}" : Element.Generator(row);

    [MemberNotNull(nameof(Closed), nameof(Loops), nameof(Running), nameof(HasUnit), nameof(Intact))]
    private void Connect(Network network)
    {
        Closed = [.. network.Branches.Select((branch, row) => branch.InService && Live[From[row]] && Live[To[row]])];
        Loops = [.. Enumerable.Range(0, Closed.Length).Where(row => Closed[row] && From[row] == To[row])];
        foreach (int row in Loops)
            Closed[row] = false;
        Running = [.. network.Generators.Select((unit, row) => unit.InService && Live[UnitBus[row]])];
        foreach (var (row, unit) in network.Generators.Index())
        {
            // A DC line's two converters stand side by side, and each needs the other.
            if (unit.DcLine is not null && row > 0 && network.Generators[row - 1].DcLine == unit.DcLine)
                Running[row - 1] = Running[row] &= Running[row - 1];
        }

        HasUnit = new bool[Live.Length];
        for (int unit = 0; unit < Running.Length; unit++)
            HasUnit[UnitBus[unit]] |= Running[unit];
        Intact = new IslandSearch(Live, From, To, Closed);
    }

    private int FindBus(int number, object element, Origin origin) =>
        BusIndex.TryGetValue(number, out int row)
            ? row
            : throw origin.Error($"{element} is connected to bus {number}, which is not in the bus table");
}
