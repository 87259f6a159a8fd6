namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// Decides which bus each source of reactive power holds. All is by row.
/// <para>
/// A source can hold another bus only along a path of buses that nothing else holds, since a held voltage lets no
/// change through. Without one it holds its own bus. All sources at one bus hold the same, and a compensator on a
/// plant's path helps that plant, as it would else block it.
/// </para>
/// </summary>
internal sealed class HeldBuses
{
    private readonly Topology topology;
    private readonly SortedDictionary<int, int> heldBy = [];
    private HashSet<int> held = [];

    /// <param name="topology">The intact network.</param>
    /// <param name="plants">Each bus whose units regulate, with the number of the bus that they ask for.</param>
    /// <param name="compensators">The same for each compensator.</param>
    public HeldBuses(Topology topology, (int Row, int Wanted)[] plants, (int Row, int Wanted)[] compensators)
    {
        this.topology = topology;
        foreach (var (row, wanted) in plants)
            heldBy[row] = topology.InSameIsland(row, wanted) ?? row;
        FindPaths();

        Dictionary<int, int> helps = [];
        foreach (var (plant, path) in Paths)
        {
            foreach (int bus in BusesOn(path).Where(bus => bus != heldBy[plant]))
                helps.TryAdd(bus, heldBy[plant]);
        }
        foreach (var (row, wanted) in compensators)
        {
            int free = topology.InSameIsland(row, wanted) is int bus && !helps.ContainsKey(bus) ? bus : row;
            heldBy.TryAdd(row, helps.GetValueOrDefault(row, free));
        }
        FindPaths();
    }

    /// <summary>For each bus with a source, the bus that it holds.</summary>
    public IReadOnlyDictionary<int, int> HeldBy => heldBy;

    /// <summary>For each of those that holds another bus, the branches of a shortest path to it.</summary>
    public SortedDictionary<int, int[]> Paths { get; } = [];

    private ILookup<int, int> BranchesAt => field ??= Enumerable.Range(0, topology.Closed.Length)
        .Where(row => topology.Closed[row])
        .SelectMany(row => new[] { (Bus: topology.From[row], Row: row), (Bus: topology.To[row], Row: row) })
        .ToLookup(end => end.Bus, end => end.Row);

    public IEnumerable<Reach> Reaches() =>
        Paths.Select(path => new Reach(path.Key, heldBy[path.Key], [.. BusesOn(path.Value)]));

    /// <summary>By breadth-first search. Null if some open branches leave a source no path to its bus.</summary>
    public int[]? PathFrom(int source, int[] open)
    {
        int target = heldBy[source];
        Dictionary<int, int[]> reached = new() { [source] = [] };
        for (Queue<int> queue = new([source]); queue.TryDequeue(out int bus);)
        {
            if (bus == target)
                return reached[bus];
            if (held.Contains(bus))
                continue;
            foreach (int row in BranchesAt[bus].Where(row => !open.Contains(row)))
            {
                int other = topology.From[row] == bus ? topology.To[row] : topology.From[row];
                if (!reached.ContainsKey(other))
                {
                    reached[other] = [.. reached[bus], row];
                    queue.Enqueue(other);
                }
            }
        }
        return null;
    }

    private IEnumerable<int> BusesOn(int[] path) =>
        path.SelectMany(row => new[] { topology.From[row], topology.To[row] }).Distinct();

    /// <summary>A source that falls back to its own bus may block others, so this goes on until none does.</summary>
    private void FindPaths()
    {
        held = [.. heldBy.Values];
        for (bool hasFallenBack = true; hasFallenBack;)
        {
            hasFallenBack = false;
            Paths.Clear();
            foreach (int source in heldBy.Keys.Where(source => heldBy[source] != source).ToArray())
            {
                if (PathFrom(source, open: []) is { } path)
                {
                    Paths[source] = path;
                    continue;
                }
                heldBy[source] = source;
                held = [.. heldBy.Values];
                hasFallenBack = true;
            }
        }
    }
}
