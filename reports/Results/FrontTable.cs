using OpfCluster.Reports.Tables;

namespace OpfCluster.Reports.Results;

/// <summary>A front as a table: a row for each point, with its objectives and every control.</summary>
internal static class FrontTable
{
    public static Sheet Of(IReadOnlyList<Solution> front) =>
        new(["point", .. Cells(front[0]).Select(cell => cell.Name)], front.Select(Row));

    private static object?[] Row(Solution point, int index) =>
        [index + 1, .. Cells(point).Select(cell => (object)cell.Value)];

    private static IEnumerable<(string Name, double Value)> Cells(Solution point) =>
    [
        .. point.Objectives.Select(objective => (objective.Key, objective.Value)),
        .. point.Generators.Select(unit => ($"pg{unit.Row}", unit.Pg)),
        .. point.Generators.Select(unit => ($"vg{unit.Row}", unit.Vg)),
        .. point.Taps.Select(tap => ($"tap{tap.Branch}", tap.Ratio)),
        .. point.Shunts.Select(shunt => ($"shunt{shunt.Bus}", shunt.Mvar)),
        .. (point.Shifters ?? []).Select(shifter => ($"shift{shifter.Branch}", shifter.Shift)),
        .. (point.DcLines ?? []).Select(line => ($"dc{line.Row}", line.Pf)),
    ];
}
