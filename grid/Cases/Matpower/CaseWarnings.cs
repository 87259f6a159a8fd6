using OpfCluster.Grid.Cases.Matpower.Matlab;

namespace OpfCluster.Grid.Cases.Matpower;

/// <summary>What a case holds that is not modelled or not read, and what its author may not have meant.</summary>
internal static class CaseWarnings
{
    /// <summary>A voltage set-point above this is unlikely to be in p.u.</summary>
    private const double HighestSetPoint = 2;

    private static readonly string[] Tables = ["bus", "gen", "branch", "gencost", "baseMVA"];

    /// <summary>The fields for user constraints, user costs, reserves and interface limits.</summary>
    private static readonly string[] Extensions = ["A", "N", "reserves", "if"];

    /// <param name="network">The case as it was read.</param>
    /// <param name="fields">What it was read from.</param>
    /// <param name="versionOne">Whether it was read as version 1.</param>
    /// <param name="isStruct">False for loose variables, which only version 1 has.</param>
    public static IReadOnlyList<string> Of(
        Network network, Dictionary<string, Value> fields, bool versionOne, bool isStruct)
    {
        return
        [
            .. UnusedCosts(fields, network.Generators.Count),
            .. NotModelled(fields),
            .. LikelySlipsInFields(fields, versionOne, isStruct),
            .. LikelySlipsInNetwork(network),
        ];
    }

    private static IEnumerable<string> UnusedCosts(Dictionary<string, Value> fields, int units)
    {
        if (fields.GetValueOrDefault("gencost") is not Matrix { Columns: >= CostColumn.Required } costs
            || costs.Rows < units)
            yield break;

        if (costs.Rows > units && costs.Rows != 2 * units)
        {
            yield return "gencost has more rows than there are generators: "
                + $"only the first {units} of gencost's {costs.Rows} rows are used. "
                + "If generators were deleted, delete their costs too";
        }

        int overfull = Enumerable.Range(0, units).FirstOrDefault(row => HasUnannouncedNumbers(costs, row), -1);
        if (overfull >= 0)
        {
            yield return $"gencost has numbers beyond those that its rows announce, as in row {overfull + 1}: "
                + "they are not used";
        }
    }

    private static IEnumerable<string> NotModelled(Dictionary<string, Value> fields)
    {
        if (Extensions.Any(fields.HasContent))
            yield return "user constraints, user costs, reserves and interface limits are not modelled";
    }

    private static IEnumerable<string> LikelySlipsInFields(
        Dictionary<string, Value> fields, bool versionOne, bool isStruct)
    {
        if (!isStruct)
            yield break;

        if (versionOne && !fields.ContainsKey("version") && MayHoldAngleLimits((Matrix)fields["branch"]))
        {
            yield return "the case gives no version, and is taken as version 1: branch columns 12 and 13 are results. "
                + "If they are angle limits, set its version to '2'";
        }

        string? misspelled = fields.Keys.FirstOrDefault(IsMisspelledTable);
        if (misspelled is not null)
            yield return $"the field '{misspelled}' is not read: is it misspelled?";
    }

    private static IEnumerable<string> LikelySlipsInNetwork(Network network)
    {
        var unserved = network.Buses.FirstOrDefault(bus => bus is { Type: BusType.Isolated, Pd: not 0 });
        if (unserved is not null)
            yield return $"the load of isolated buses, such as bus {unserved.Number}, is not served";

        var (row, unit) = network.Generators.Index()
            .FirstOrDefault(entry => entry.Item is { InService: true, Vg: > HighestSetPoint });
        if (unit is not null)
            yield return $"voltage set-points are in p.u., but generator {row + 1} has {unit.Vg}";
    }

    private static bool HasUnannouncedNumbers(Matrix costs, int row)
    {
        int numbersEach = costs[row, CostColumn.Model] == CostModel.PiecewiseLinear ? 2 : 1;
        int announced = (int)Math.Clamp(costs[row, CostColumn.Count] * numbersEach, 0, costs.Columns);
        var spareColumns = Enumerable.Range(0, costs.Columns).Skip(CostColumn.FirstParameter + announced);
        return spareColumns.Any(column => Math.Abs(costs[row, column]) > 0);
    }

    private static bool MayHoldAngleLimits(Matrix branches)
    {
        return branches.Columns > BranchColumn.InVersionTwo && Rows(branches).Any(WouldLimit);

        bool WouldLimit(int row) =>
            branches[row, BranchColumn.AngleMin] is not (0 or <= -360)
            || branches[row, BranchColumn.AngleMax] is not (0 or >= 360);
    }

    /// <summary>Whether this is a table's name in other capitals, or in the plural.</summary>
    private static bool IsMisspelledTable(string name)
    {
        return !Tables.Contains(name) && Tables.Any(Resembles);

        bool Resembles(string table) =>
            name.StartsWith(table, StringComparison.OrdinalIgnoreCase) && name[table.Length..] is "" or "s" or "es";
    }

    private static IEnumerable<int> Rows(Matrix table) => Enumerable.Range(0, table.Rows);
}
