using System.Runtime.CompilerServices;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Turns <c>select</c> and its like, a list or a word, into zero-based rows of a network as it stands. A list names
/// buses by their numbers, and generators and branches by their rows, from 1, or as <c>{bus, id}</c> and
/// <c>{from, to, circuit}</c>.
/// </summary>
internal static class Selection
{
    /// <summary>
    /// A study may select thousands of times from one network, and edits change no element's buses or ID.
    /// </summary>
    private static readonly ConditionalWeakTable<Network, ElementFinder> Finders = [];

    public static int[] Buses(Node node, Network network)
    {
        if (!IsWord(node))
            return ListedBuses(node, network);

        var generatorBuses = network.Generators.Where(unit => unit.InService).Select(unit => unit.Bus).ToHashSet();
        return node.Choice("all", "generator", "load", "existing") switch
        {
            "generator" => RowsWhere(network.Buses, bus => generatorBuses.Contains(bus.Number)),
            "load" => RowsWhere(network.Buses, bus => !generatorBuses.Contains(bus.Number)),
            "existing" => RowsWhere(network.Buses, bus => bus.Bs != 0),
            _ => AllRows(network.Buses.Count),
        };
    }

    public static int[] Generators(Node node, Network network)
    {
        int count = network.Generators.Count;
        return IsAll(node) ? AllRows(count) : [.. node.List().Select(RowOf)];

        int RowOf(Node item) => item.Members is null ? Row(item, "generator", count) : FindUnit(item, network);
    }

    public static int[] Branches(Node node, Network network)
    {
        if (!IsWord(node))
            return [.. node.List().SelectMany(item => Branch(item, network))];

        return node.Choice("all", "off-nominal") == "all"
            ? AllRows(network.Branches.Count)
            : RowsWhere(network.Branches, branch => branch is { InService: true, Ratio: not (0 or 1) });
    }

    /// <summary>One item of a list of branches.</summary>
    public static int[] Branch(Node item, Network network) =>
        item.Members is null ? [Row(item, "branch", network.Branches.Count)] : FindBranch(item, network);

    public static int[] DcLines(Node node, Network network)
    {
        int count = network.DcLines?.Length ?? 0;
        return IsAll(node) ? AllRows(count) : [.. node.List().Select(item => Row(item, "DC line", count))];
    }

    public static ElementFinder FinderOf(Network network) => Finders.GetValue(network, known => new(known));

    public static bool IsWord(Node node) => !string.IsNullOrEmpty(node.Scalar) && char.IsLetter(node.Scalar[0]);

    private static bool IsAll(Node node) => IsWord(node) && node.Choice("all") == "all";

    private static int[] AllRows(int count) => [.. Enumerable.Range(0, count)];

    private static int[] RowsWhere<T>(IReadOnlyList<T> table, Func<T, bool> test) =>
        [.. Enumerable.Range(0, table.Count).Where(row => test(table[row]))];

    private static int[] ListedBuses(Node node, Network network)
    {
        var rowOfBus = network.IndexBuses();
        return [.. node.List().Select(RowOf)];

        int RowOf(Node item) => rowOfBus.TryGetValue(BusNumber(item), out int row)
            ? row
            : throw item.Error($"the case has no bus {item.Scalar}");
    }

    private static int FindUnit(Node item, Network network)
    {
        var unit = item.Section("bus", "id");
        string id = unit["id"]?.Text() ?? ElementFinder.DefaultId;
        return FinderOf(network).Unit(BusNumber(unit.Required("bus")), id, item.Origin);
    }

    /// <summary>With a third bus, all the windings of that transformer.</summary>
    private static int[] FindBranch(Node item, Network network)
    {
        var branch = item.Section("from", "to", "third", "circuit");
        Node?[] ends = [branch.Required("from"), branch.Required("to"), branch["third"]];
        string circuit = branch["circuit"]?.Text() ?? ElementFinder.DefaultId;
        return FinderOf(network).Branch([.. ends.OfType<Node>().Select(BusNumber)], circuit, item.Origin);
    }

    private static int BusNumber(Node node) => (int)node.Whole(0, int.MaxValue);

    private static int Row(Node item, string kind, int count)
    {
        int row = (int)item.Whole(int.MinValue, int.MaxValue);
        if (row >= 1 && row <= count)
            return row - 1;
        string rows = count == 0 ? "none" : $"rows 1 to {count}";
        throw item.Error($"{kind} row {item.Scalar} is out of range: the case has {rows}");
    }
}
