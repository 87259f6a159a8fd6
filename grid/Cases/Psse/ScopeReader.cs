namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// Reads the words by which a <c>.con</c> or <c>.mon</c> file asks for all the buses or branches of a part of the
/// network, such as IN SUBSYSTEM x, or FROM AREA 1 TO AREA 2 IN KVRANGE 100 500. Buses go by their numbers.
/// </summary>
internal sealed class ScopeReader(ElementFinder finder, Subsystems subsystems)
{
    private IEnumerable<int> Rows => Enumerable.Range(0, finder.Network.Branches.Count);

    public HashSet<int> Buses(Statement statement)
    {
        ReadPreposition(statement);
        var buses = ReadSelection(statement);
        buses.IntersectWith(ReadLevels(statement));
        return buses;
    }

    /// <summary>A branch is in a subsystem if all its buses are. FROM BUS takes those that end at one bus.</summary>
    public int[] Branches(Statement statement)
    {
        ReadPreposition(statement);
        bool isOfOneBus = statement.IsAt("BUS");
        var inside = ReadSelection(statement);
        var atLevel = ReadLevels(statement);
        bool takesAnyWinding = statement.Take("3WLOWVOLTAGE");
        return RowsWhere(ends => ends.Any(atLevel.Contains) && IsInside(ends));

        bool IsInside(int[] ends) =>
            isOfOneBus || (takesAnyWinding && ends.Length > 2) ? ends.Any(inside.Contains) : ends.All(inside.Contains);
    }

    /// <summary>The branches that lead out of a subsystem, and the buses that they lead from.</summary>
    public (int[] Rows, HashSet<int> Inside) Ties(Statement statement)
    {
        ReadPreposition(statement);
        var inside = ReadSelection(statement);
        var beyond = statement.Take("TO") ? ReadSelection(statement) : null;
        var atLevel = ReadLevels(statement);
        statement.Take("3WLOWVOLTAGE");
        int[] rows = RowsWhere(ends => ends.Any(atLevel.Contains) && ends.Any(inside.Contains) && ends.Any(IsBeyond));
        return (rows, inside);

        bool IsBeyond(int bus) => !inside.Contains(bus) && beyond?.Contains(bus) != false;
    }

    private static void ReadPreposition(Statement statement)
    {
        statement.Take("OUTAGE");
        statement.Take("IN", "FROM", "AT");
    }

    /// <summary>The buses of a KVRANGE that narrows a list, or else all.</summary>
    private HashSet<int> ReadLevels(Statement statement) => statement.Take("IN") || statement.IsAt("KVRANGE", "KV")
        ? ReadSelection(statement)
        : [.. finder.Network.Buses.Select(bus => bus.Number)];

    private HashSet<int> ReadSelection(Statement statement)
    {
        var selects = statement.Take("ALL") ? ReadAll(statement) : subsystems.Select(statement);
        HashSet<int> buses = [.. finder.Network.Buses.Where(bus => selects(bus)).Select(bus => bus.Number)];
        return buses.Count > 0 ? buses : throw statement.Origin.Error("this selects no bus of the case");
    }

    private static Predicate<Bus> ReadAll(Statement statement)
    {
        statement.Take("BUSES");
        return bus => !bus.IsStar;
    }

    private int[] RowsWhere(Func<int[], bool> takesEnds) => [.. Rows.Where(row => takesEnds(finder.BusesOf(row)))];
}
