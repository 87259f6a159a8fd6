using System.Runtime.CompilerServices;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Turns <c>select</c> and its like, a list or a word, into zero-based rows of a network as it stands. A list names
/// buses by their numbers, and generators and branches by their rows, from 1, or as <c>{bus, id}</c> and
/// <c>{from, to, circuit}</c>. A <see cref="Region"/> may stand for a list, or in one.
/// </summary>
internal static class Selection
{
    /// <summary>
    /// A study may select thousands of times from one network, and edits change no element's buses or ID.
    /// </summary>
    private static readonly ConditionalWeakTable<Network, ElementFinder> Finders = [];

    private static readonly string[] UnitKeys = ["bus", "id"], BranchKeys = ["from", "to", "third", "circuit"];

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
        return IsAll(node) ? AllRows(count) : [.. node.List().SelectMany(RowsOf)];

        int[] RowsOf(Node item) => IsRegion(item)
            ? new Region(item, network).Generators
            : [item.Members is null ? Row(item, "generator", count) : FindUnit(item, network)];
    }

    public static int[] Branches(Node node, Network network)
    {
        if (!IsWord(node))
            return [.. node.List().SelectMany(item => Branch(item, network))];

        return node.Choice("all", "off-nominal") == "all"
            ? AllRows(network.Branches.Count)
            : RowsWhere(network.Branches, branch => branch is { InService: true, Ratio: not (0 or 1) });
    }

    /// <summary>The same, but of a region only its transformers.</summary>
    public static int[] Transformers(Node node, Network network) =>
        [.. node.List().SelectMany(item =>
            IsRegion(item) ? new Region(item, network).Transformers : Branches(item, network))];

    /// <summary>One item of a list of branches.</summary>
    public static int[] Branch(Node item, Network network)
    {
        if (IsRegion(item))
            return new Region(item, network).Branches;
        return item.Members is null ? [Row(item, "branch", network.Branches.Count)] : FindBranch(item, network);
    }

    /// <summary>Of a branch that is given by its buses, the one that is named first.</summary>
    public static int FromBus(Node item) => BusNumber(item.Section(BranchKeys).Required("from"));

    public static int[] DcLines(Node node, Network network)
    {
        int count = network.DcLines?.Length ?? 0;
        return IsAll(node) ? AllRows(count) : [.. node.List().SelectMany(RowsOf)];

        int[] RowsOf(Node item) => IsRegion(item) ? new Region(item, network).DcLines : [Row(item, "DC line", count)];
    }

    public static ElementFinder FinderOf(Network network) => Finders.GetValue(network, known => new(known));

    public static bool IsWord(Node node) => !string.IsNullOrEmpty(node.Scalar) && char.IsLetter(node.Scalar[0]);

    /// <summary>Whether it is a mapping, and not that of one unit or branch.</summary>
    public static bool IsRegion(Node node) =>
        node.Members?.All(member => Names.Find(member.Key, [.. UnitKeys, .. BranchKeys]) is null) ?? false;

    /// <summary>Whether it takes whatever fits, and so may take elements that are out of service.</summary>
    public static bool IsSweeping(Node node) => IsWord(node) || IsRegion(node);

    private static bool IsAll(Node node) => IsWord(node) && node.Choice("all") == "all";

    private static int[] AllRows(int count) => [.. Enumerable.Range(0, count)];

    private static int[] RowsWhere<T>(IReadOnlyList<T> table, Func<T, bool> test) =>
        [.. Enumerable.Range(0, table.Count).Where(row => test(table[row]))];

    private static int[] ListedBuses(Node node, Network network)
    {
        var rowOfBus = network.IndexBuses();
        return [.. node.List().SelectMany(RowsOf)];

        int[] RowsOf(Node item) => item.Members is null ? [RowOf(item)] : new Region(item, network).Buses;

        int RowOf(Node item) => rowOfBus.TryGetValue(BusNumber(item), out int row)
            ? row
            : throw item.Error($"the case has no bus {item.Scalar}");
    }

    private static int FindUnit(Node item, Network network)
    {
        var unit = item.Section(UnitKeys);
        string id = unit["id"]?.Text() ?? ElementFinder.DefaultId;
        return FinderOf(network).Unit(BusNumber(unit.Required("bus")), id, item.Origin);
    }

    /// <summary>With a third bus, all the windings of that transformer.</summary>
    private static int[] FindBranch(Node item, Network network)
    {
        var branch = item.Section(BranchKeys);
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
