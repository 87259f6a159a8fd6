namespace OpfCluster.Grid.Model;

/// <summary>Finds elements by their buses and IDs, as planners name them. IDs may be in any letter case.</summary>
internal sealed class ElementFinder
{
    /// <summary>PSS/E's circuit or machine ID where none is given.</summary>
    public const string DefaultId = "1";

    private readonly Network network;
    private readonly ILookup<(int, int, int, string), int> branches;
    private readonly ILookup<(int, string), int> units;
    private readonly Dictionary<int, int> rowOfBus;

    public ElementFinder(Network network)
    {
        this.network = network;
        rowOfBus = network.IndexBuses();
        var ids = new ElementIds(network);
        branches = Enumerable.Range(0, network.Branches.Count)
            .ToLookup(row => Key(BusesOf(row), ids.Of(Element.Branch(row)).Circuit));
        units = Enumerable.Range(0, network.Generators.Count)
            .ToLookup(row => (network.Generators[row].Bus, Fold(ids.Of(Element.Generator(row)).Circuit)));
    }

    public Network Network => network;

    private ILookup<int, Element> AtBus => field ??= network.Branches
        .SelectMany((branch, row) => new[] { (branch.From, Element.Branch(row)), (branch.To, Element.Branch(row)) })
        .Concat(network.Generators.Select((unit, row) => (unit.Bus, Element.Generator(row))))
        .ToLookup(entry => entry.Item1, entry => entry.Item2);

    /// <summary>The row of a branch between two buses, or the rows of a transformer's windings between three.</summary>
    public int[] Branch(int[] buses, string circuit, Origin origin)
    {
        int[] rows = [.. branches[Key(buses, circuit)]];
        string kind = buses.Length == 2 ? "branch" : "three-winding transformer";
        string what = $"{kind} {string.Join('-', buses)} with circuit ID '{circuit.Trim()}'";
        return Unique(rows, expected: buses.Length == 2 ? 1 : buses.Length, what, origin);
    }

    public int Unit(int bus, string id, Origin origin) =>
        Unique([.. units[(bus, Fold(id))]], expected: 1, $"unit at bus {bus} with ID '{id.Trim()}'", origin)[0];

    public Bus Bus(int number, Origin origin) =>
        rowOfBus.TryGetValue(number, out int row)
            ? network.Buses[row]
            : throw origin.Lacks($"bus {number}");

    /// <summary>Every branch and unit of a bus.</summary>
    public IEnumerable<Element> At(int bus, Origin origin) => AtBus[Bus(bus, origin).Number];

    /// <summary>A branch's two buses, or for a winding the three of its transformer.</summary>
    public int[] BusesOf(int row)
    {
        var branch = network.Branches[row];
        return Bus(branch.To, branch.Origin).StarOf ?? [branch.From, branch.To];
    }

    /// <summary>The outage of each of some branches. Those that are windings of one transformer go together.</summary>
    public IEnumerable<Outage> WholeBranches(IEnumerable<int> rows) => rows
        .GroupBy(row => IsWinding(row) ? (Star: network.Branches[row].To, Row: 0) : (Star: 0, Row: row))
        .Select(whole => new Outage(TransformerOf(whole.First()), whole.Select(Element.Branch)));

    public bool IsWinding(int row) => Bus(network.Branches[row].To, default).IsStar;

    /// <summary>The name of a winding's transformer. Null for any other branch.</summary>
    private string? TransformerOf(int row) => IsWinding(row)
        ? $"transformer {string.Join('-', BusesOf(row))} circuit {network.Branches[row].Circuit}"
        : null;

    private static string Fold(string id) => id.Trim().ToUpperInvariant();

    private static (int, int, int, string) Key(int[] buses, string circuit)
    {
        int[] sorted = [.. buses.Order()];
        return (sorted[0], sorted[1], sorted.Length > 2 ? sorted[2] : -1, Fold(circuit));
    }

    private static int[] Unique(int[] rows, int expected, string what, Origin origin)
    {
        if (rows.Length == 0)
            throw origin.Lacks(what);
        if (rows.Length > expected)
            throw origin.Error(
                $"the case has more than one {what}: rows {string.Join(", ", rows.Select(row => row + 1))}");
        return rows;
    }
}
