using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// A selection, <c>{areas, zones, buses, kv}</c>: the buses that meet all that it gives, the units at those, and the
/// branches with an end there. Each list that it gives has at least one row.
/// </summary>
internal sealed class Region
{
    private readonly Node node;
    private readonly Network network;

    /// <summary>By their numbers.</summary>
    private readonly HashSet<int> buses;

    public Region(Node node, Network network)
    {
        this.node = node;
        this.network = network;
        var section = node.Section("areas", "zones", "buses", "kv");
        if (section.Members.Count == 0)
            throw node.Error("a selection needs at least one of 'areas', 'zones', 'buses' and 'kv'");

        var taken = network.Buses.Where(bus => !bus.IsStar);
        foreach (var condition in section.Members)
            taken = taken.Where(Meets(condition));
        buses = [.. taken.Select(bus => bus.Number)];
        if (buses.Count == 0)
            throw node.Error("this selection takes nothing: no bus of the case meets all that it gives");
    }

    public int[] Buses => RowsWhere(network.Buses, bus => Has(bus.Number), "bus");

    public int[] Generators => RowsWhere(network.Generators, unit => Has(unit.Bus), "generator");

    public int[] Branches => RowsWhere(network.Branches, Touches, "branch");

    public int[] Transformers =>
        RowsWhere(network.Branches, branch => branch.Ratio != 0 && Touches(branch), "transformer");

    public int[] DcLines => RowsWhere(network.DcLines ?? [], line => Has(line.From.Bus) || Has(line.To.Bus), "DC line");

    /// <summary>The branches that leave it, each counted outwards.</summary>
    public Crossing[] Ties => Crossing.OutOf(buses, Branches.Where(Leaves), network) is [_, ..] ties
        ? ties
        : throw node.Error("this selection takes nothing: no branch leads from its buses to any other");

    private bool Has(int bus) => buses.Contains(bus);

    private bool Touches(Branch branch) => Has(branch.From) || Has(branch.To);

    private bool Leaves(int row) => !Selection.FinderOf(network).BusesOf(row).All(Has);

    private Func<Bus, bool> Meets(Node condition) => condition.Key switch
    {
        "areas" => IsAmong(condition, "area", bus => bus.Area),
        "zones" => IsAmong(condition, "zone", bus => bus.Zone),
        "buses" => IsAmong(condition, "bus", bus => bus.Number),
        _ => IsInLevels(condition),
    };

    /// <summary>A number that the case lacks is likely a slip, which would leave something unwatched.</summary>
    private Func<Bus, bool> IsAmong(Node list, string kind, Func<Bus, double> numberOf)
    {
        var known = network.Buses.Select(numberOf).ToHashSet();
        HashSet<double> wanted = [];
        foreach (var item in list.List())
        {
            long number = item.Whole(0, int.MaxValue);
            wanted.Add(known.Contains(number) ? number : throw item.Error($"the case has no {kind} {number}"));
        }
        return bus => wanted.Contains(numberOf(bus));
    }

    private Func<Bus, bool> IsInLevels(Node kv)
    {
        var range = kv.Section("min", "max");
        double least = range["min"]?.Number(least: 0) ?? 0;
        double most = range["max"]?.Number(0, double.PositiveInfinity) ?? double.PositiveInfinity;
        Func<Bus, bool> isInLevels = bus => bus.BaseKv >= least && bus.BaseKv <= most;
        if (network.Buses.Any(isInLevels))
            return isInLevels;

        var levels = network.Buses.Where(bus => !bus.IsStar).Select(bus => bus.BaseKv).ToArray();
        throw kv.Error($"this selection takes nothing: the case's buses have {levels.Min()} to {levels.Max()} kV, "
            + "and none is in this range");
    }

    private int[] RowsWhere<T>(IReadOnlyList<T> table, Func<T, bool> test, string kind)
    {
        int[] rows = [.. Enumerable.Range(0, table.Count).Where(row => test(table[row]))];
        return rows.Length > 0 ? rows : throw node.Error($"this selection takes nothing: its buses have no {kind}");
    }
}
