namespace OpfCluster.Grid.Model;

/// <summary>
/// Finds a network's electrical islands and its bridges, by Tarjan's depth-first search (1974). The search keeps a
/// stack of its own, because a feeder can be 100,000 buses deep.
/// </summary>
internal sealed class IslandSearch
{
    private const int None = -1;

    private readonly int[] from;
    private readonly int[] to;

    // Arc 2k leaves branch k's from end, and arc 2k + 1 its to end. Each bus has a linked list of its unexplored arcs.
    private readonly int[] firstArc;
    private readonly int[] nextArc;

    // When the search reached each bus, and the earliest such time that the buses below it have a way back to.
    private readonly int[] reachedAt;
    private readonly int[] lowLink;
    private readonly Stack<(int Bus, int EntryArc)> path = new();
    private int time;

    public IslandSearch(bool[] live, int[] from, int[] to, bool[] closed)
    {
        this.from = from;
        this.to = to;
        firstArc = new int[live.Length];
        nextArc = new int[2 * closed.Length];
        reachedAt = new int[live.Length];
        lowLink = new int[live.Length];
        IslandOf = new int[live.Length];
        IsBridge = new bool[closed.Length];
        BusesBelow = new int[live.Length];
        Array.Fill(IslandOf, None);

        LinkArcs(closed);
        for (int bus = 0; bus < live.Length; bus++)
        {
            if (live[bus] && IslandOf[bus] == None)
                ExploreIsland(bus);
        }
    }

    public int[] IslandOf { get; }
    public int IslandCount { get; private set; }

    /// <summary>Whether each branch is the only path between its ends.</summary>
    public bool[] IsBridge { get; }

    /// <summary>
    /// The live buses as they were reached. An island's stand together, and so do those below any bus.
    /// </summary>
    public List<int> Order { get; } = [];

    /// <summary>How many buses the search reached through each bus, itself included.</summary>
    public int[] BusesBelow { get; }

    /// <summary>A bus's place in <see cref="Order"/>.</summary>
    public int PlaceOf(int bus) => reachedAt[bus] - 1;

    private static int Reverse(int arc) => arc ^ 1;

    private int Tail(int arc) => arc % 2 == 0 ? from[arc / 2] : to[arc / 2];

    private void LinkArcs(bool[] closed)
    {
        Array.Fill(firstArc, None);
        for (int arc = 0; arc < nextArc.Length; arc++)
        {
            if (!closed[arc / 2])
                continue;
            nextArc[arc] = firstArc[Tail(arc)];
            firstArc[Tail(arc)] = arc;
        }
    }

    private void ExploreIsland(int root)
    {
        Enter(root, None);
        while (path.TryPeek(out var top))
        {
            int arc = firstArc[top.Bus];
            if (arc == None)
            {
                Leave();
                continue;
            }

            firstArc[top.Bus] = nextArc[arc];
            int neighbour = Tail(Reverse(arc));
            if (IslandOf[neighbour] == None)
                Enter(neighbour, arc);
            else if (Reverse(arc) != top.EntryArc)
                lowLink[top.Bus] = Math.Min(lowLink[top.Bus], reachedAt[neighbour]);
        }
        IslandCount++;
    }

    private void Enter(int bus, int entryArc)
    {
        time++;
        Order.Add(bus);
        IslandOf[bus] = IslandCount;
        reachedAt[bus] = time;
        lowLink[bus] = time;
        path.Push((bus, entryArc));
    }

    private void Leave()
    {
        var (bus, entryArc) = path.Pop();
        BusesBelow[bus] = time - PlaceOf(bus);
        if (entryArc == None)
            return;

        int parent = Tail(entryArc);
        lowLink[parent] = Math.Min(lowLink[parent], lowLink[bus]);
        IsBridge[entryArc / 2] = lowLink[bus] > reachedAt[parent];
    }
}
