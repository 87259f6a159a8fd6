using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Turns <c>select</c> and its like, a list or a word, into zero-based rows of a network as it stands.</summary>
internal static class Selection
{
    public static int[] Buses(Node node, Network network)
    {
        if (IsWord(node))
        {
            var generating = network.Generators.Where(unit => unit.InService).Select(unit => unit.Bus).ToHashSet();
            string word = node.Choice("all", "generator", "load", "existing");
            return Where(network.Buses, bus => word == "all" || (word == "existing" ? bus.Bs != 0 : generating.Contains(bus.Number) == (word == "generator")));
        }
        var index = network.IndexBuses();
        return [.. node.List().Select(item => index.TryGetValue((int)item.Whole(0, int.MaxValue), out int row) ? row
            : throw item.Error($"the case has no bus {item.Scalar}"))];
    }

    public static int[] Generators(Node node, Network network) => IsWord(node) && node.Choice("all") == "all"
        ? Where(network.Generators, _ => true)
        : Rows(node, "generator", network.Generators.Count);

    public static int[] Branches(Node node, Network network) => !IsWord(node) ? Rows(node, "branch", network.Branches.Count)
        : node.Choice("all", "off-nominal") == "all" ? Where(network.Branches, _ => true)
        : Where(network.Branches, branch => branch is { InService: true, Ratio: not (0 or 1) });

    public static bool IsWord(Node node) => node.Scalar is [var first, ..] && char.IsLetter(first);

    private static int[] Where<T>(IReadOnlyList<T> table, Func<T, bool> test) => [.. Enumerable.Range(0, table.Count).Where(row => test(table[row]))];

    private static int[] Rows(Node node, string kind, int count) =>
        [.. node.List().Select(item => item.Whole(int.MinValue, int.MaxValue) is >= 1 and var row && row <= count
        ? (int)row - 1
        : throw item.Error($"{kind} row {item.Scalar} is out of range: the case has rows 1 to {count}"))];
}
