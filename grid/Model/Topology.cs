namespace OpfCluster.Grid;

/// <summary>What is connected to what: the live equipment, the pieces of the network, and the branches that hold a piece together.</summary>
internal sealed class Topology
{
    public Topology(Network network)
    {
        BusIndex = network.IndexBuses();
        Live = [.. network.Buses.Select(bus => bus.Type != BusType.Isolated)];
        From = [.. network.Branches.Select((branch, row) => Find(branch.From, branch.Origin, "branch", row))];
        To = [.. network.Branches.Select((branch, row) => Find(branch.To, branch.Origin, "branch", row))];
        UnitBus = [.. network.Generators.Select((unit, row) => Find(unit.Bus, unit.Origin, "generator", row))];
        Closed = [.. network.Branches.Select((branch, row) => branch.InService && Live[From[row]] && Live[To[row]])];
        Running = [.. network.Generators.Select((unit, row) => unit.InService && Live[UnitBus[row]])];
        HasUnit = new bool[Live.Length];
        for (int unit = 0; unit < Running.Length; unit++)
            HasUnit[UnitBus[unit]] |= Running[unit];
        IslandOf = new int[Live.Length];
        Splits = new bool[Closed.Length];
        Explore();
    }

    public Dictionary<int, int> BusIndex { get; }
    public bool[] Live { get; }
    public bool[] HasUnit { get; }
    public int[] From { get; }
    public int[] To { get; }
    public int[] UnitBus { get; }
    public bool[] Closed { get; }
    public bool[] Running { get; }

    /// <summary>The connected piece that each bus lies in, or -1 for an isolated bus.</summary>
    public int[] IslandOf { get; }
    public int IslandCount { get; private set; }

    /// <summary>Whether opening a branch cuts its piece in two.</summary>
    public bool[] Splits { get; }

    private int Find(int number, Origin origin, string kind, int row) => BusIndex.TryGetValue(number, out int index)
        ? index
        : throw origin.Error($"{kind} {row + 1} is connected to bus {number}, which is not in the bus table");

    /// <summary>Tarjan's bridge search, on a stack of its own because a feeder can be 100,000 buses deep.</summary>
    private void Explore()
    {
        // Half-branch 2k leaves branch k's from end, and 2k + 1 its to end.
        int[] first = new int[Live.Length], next = new int[2 * Closed.Length];
        Array.Fill(first, -1);
        for (int half = 0; half < next.Length; half++)
        {
            if (Closed[half / 2])
                (next[half], first[Tail(half)]) = (first[Tail(half)], half);
        }

        Array.Fill(IslandOf, -1);
        int[] reached = new int[Live.Length], lowest = new int[Live.Length];
        var path = new Stack<(int Bus, int Entry)>();
        int clock = 0;
        for (int root = 0; root < Live.Length; root++)
        {
            if (!Live[root] || IslandOf[root] >= 0)
                continue;
            Enter(root, -1);
            while (path.TryPeek(out var top))
            {
                int half = first[top.Bus];
                if (half < 0)
                {
                    path.Pop();
                    if (top.Entry < 0)
                        continue;
                    int parent = Tail(top.Entry);
                    lowest[parent] = Math.Min(lowest[parent], lowest[top.Bus]);
                    Splits[top.Entry / 2] = lowest[top.Bus] > reached[parent];
                    continue;
                }
                first[top.Bus] = next[half];
                int neighbour = Tail(half ^ 1);
                if (IslandOf[neighbour] < 0)
                    Enter(neighbour, half);
                else if ((half ^ 1) != top.Entry)
                    lowest[top.Bus] = Math.Min(lowest[top.Bus], reached[neighbour]);
            }
            IslandCount++;
        }

        int Tail(int half) => half % 2 == 0 ? From[half / 2] : To[half / 2];

        void Enter(int bus, int entry)
        {
            IslandOf[bus] = IslandCount;
            reached[bus] = lowest[bus] = ++clock;
            path.Push((bus, entry));
        }
    }
}
