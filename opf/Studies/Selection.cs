using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Turns <c>select</c> and its like, a list or a word, into zero-based rows of a network as it stands. A list names
/// buses by their numbers, and generators and branches by their rows, from 1.
/// </summary>
internal static class Selection
{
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
        bool isAll = IsWord(node) && node.Choice("all") == "all";
        return isAll ? AllRows(count) : ListedRows(node, "generator", count);
    }

    public static int[] Branches(Node node, Network network)
    {
        if (!IsWord(node))
            return ListedRows(node, "branch", network.Branches.Count);

        return node.Choice("all", "off-nominal") == "all"
            ? AllRows(network.Branches.Count)
            : RowsWhere(network.Branches, branch => branch is { InService: true, Ratio: not (0 or 1) });
    }

    public static bool IsWord(Node node) => !string.IsNullOrEmpty(node.Scalar) && char.IsLetter(node.Scalar[0]);

    private static int[] AllRows(int count) => [.. Enumerable.Range(0, count)];

    private static int[] RowsWhere<T>(IReadOnlyList<T> table, Func<T, bool> test) =>
        [.. Enumerable.Range(0, table.Count).Where(row => test(table[row]))];

    private static int[] ListedBuses(Node node, Network network)
    {
        var rowOfBus = network.IndexBuses();
        return [.. node.List().Select(RowOf)];

        int RowOf(Node item)
        {
            int number = (int)item.Whole(0, int.MaxValue);
            if (!rowOfBus.TryGetValue(number, out int row))
                throw item.Error($"the case has no bus {item.Scalar}");
            return row;
        }
    }

    private static int[] ListedRows(Node node, string kind, int count)
    {
        return [.. node.List().Select(RowOf)];

        int RowOf(Node item)
        {
            int row = (int)item.Whole(int.MinValue, int.MaxValue);
            if (row < 1 || row > count)
                throw item.Error($"{kind} row {item.Scalar} is out of range: the case has rows 1 to {count}");
            return row - 1;
        }
    }
}
