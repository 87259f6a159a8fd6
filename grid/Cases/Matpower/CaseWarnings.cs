using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>What a case holds that is not modelled or not read, and what its author may not have meant.</summary>
internal static class CaseWarnings
{
    private static readonly string[] Tables = ["bus", "gen", "branch", "gencost", "baseMVA"];

    /// <param name="network">The case as it was read.</param>
    /// <param name="fields">What it was read from.</param>
    /// <param name="versionOne">Whether it was read as version 1.</param>
    /// <param name="isStruct">False for loose variables, which only version 1 has.</param>
    public static IEnumerable<string> Of(Network network, Dictionary<string, Value> fields, bool versionOne, bool isStruct)
    {
        var (units, branches) = ((Matrix)fields["gen"], (Matrix)fields["branch"]);
        if (fields.GetValueOrDefault("gencost") is Matrix { Cells.Length: > 0 } costs)
        {
            if (costs.Rows > units.Rows)
            {
                yield return $"{(costs.Rows == 2 * units.Rows ? "reactive power costs are not modelled" : "gencost has more rows than there are generators")}: "
                    + $"only the first {units.Rows} of gencost's {costs.Rows} rows are used. If generators were deleted, delete their costs too";
            }
            foreach (int row in Rows(units).Where(row => Enumerable.Range(0, costs.Columns)
                .Skip(4 + (int)costs[row, 3] * (costs[row, 0] == 1 ? 2 : 1)).Any(column => Math.Abs(costs[row, column]) > 0)).Take(1))
                yield return $"gencost has numbers beyond those that its rows announce, as in row {row + 1}: they are not used";
        }
        if (fields.Holds("dcline"))
            yield return "DC lines are not modelled: they carry no power";
        if (!versionOne && units.Columns >= 16 && Rows(units).Any(row => units[row, 10] != units[row, 11]))
            yield return "generator capability curves are not modelled: only qmin and qmax hold";
        if (fields.Holds("A") || fields.Holds("N") || fields.Holds("reserves") || fields.Holds("if"))
            yield return "user constraints, user costs, reserves and interface limits are not modelled";
        if (versionOne && isStruct && !fields.ContainsKey("version") && branches.Columns > 13
            && Rows(branches).Any(row => branches[row, 11] is not (0 or <= -360) || branches[row, 12] is not (0 or >= 360)))
            yield return "the case gives no version, and is taken as version 1: branch columns 12 and 13 are results. If they are angle limits, set its version to '2'";
        foreach (string name in fields.Keys.Where(name => isStruct && !Tables.Contains(name) && Tables.Any(table => IsSlipFor(table, name))).Take(1))
            yield return $"the field '{name}' is not read: is it misspelled?";
        foreach (var bus in network.Buses.Where(bus => bus is { Type: BusType.Isolated, Pd: not 0 }).Take(1))
            yield return $"the load of isolated buses, such as bus {bus.Number}, is not served";
        foreach (var (row, unit) in network.Generators.Index().Where(unit => unit.Item is { InService: true, Vg: > 2 }).Take(1))
            yield return $"voltage set-points are in p.u., but generator {row + 1} has {unit.Vg}";
    }

    public static bool Holds(this Dictionary<string, Value> fields, string name) => fields.GetValueOrDefault(name) is not (null or Matrix { Cells: [] });

    private static IEnumerable<int> Rows(Matrix table) => Enumerable.Range(0, table.Rows);

    private static bool IsSlipFor(string table, string name) =>
        name.StartsWith(table, StringComparison.OrdinalIgnoreCase) && name[table.Length..] is "" or "s" or "es";
}
