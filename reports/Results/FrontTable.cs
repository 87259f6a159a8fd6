namespace OpfCluster.Reports.Results;

/// <summary>
/// A front as CSV: a row for each point, with its objectives and every control. All cells are numbers.
/// </summary>
internal static class FrontTable
{
    public static string Of(IReadOnlyList<Solution> front)
    {
        string[] header = ["point", .. Cells(front[0]).Select(cell => cell.Name)];
        return Csv.Of(front.Select(Row).Prepend(header));
    }

    private static string[] Row(Solution point, int index) =>
        [$"{index + 1}", .. Cells(point).Select(cell => $"{cell.Value:R}")];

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
