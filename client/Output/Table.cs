using OpfCluster.Grid.Flow;
using Spectre.Console;

namespace OpfCluster.Client.Output;

/// <summary>Plain columns, which read the same on a terminal and in a pipe.</summary>
internal static class Table
{
    public static void Print(string[] header, IEnumerable<string[]> rows)
    {
        var grid = new Spectre.Console.Grid().AddColumns(header.Length);
        foreach (string[] row in rows.Prepend(header))
            grid.AddRow([.. row.Select(cell => new Text(cell))]);

        using var text = new StringWriter();
        var plain = AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(text), Ansi = AnsiSupport.No });
        plain.Profile.Width = int.MaxValue;
        plain.Write(grid);
        PrintLines(text.ToString().TrimEnd().Split('\n'));
    }

    /// <summary>
    /// Each bus's voltage, and the output of its units. The columns are fixed, since laying them out would take longer
    /// than a large network's power flow.
    /// </summary>
    public static void PrintBuses(IReadOnlyList<BusVoltage> buses, IEnumerable<UnitOutput> units)
    {
        var unitsAt = units.ToLookup(unit => unit.Bus);
        int width = Math.Max("bus".Length, $"{buses.Max(bus => bus.Bus)}".Length);
        string names = buses.Any(bus => bus.Name is not null) ? "name" : "";
        string header = $"{"bus".PadRight(width)}  vm (p.u.)  va (deg)  pg (MW)   qg (MVAr)  {names}";
        PrintLines(buses.Select(Line).Prepend(header));

        string Line(BusVoltage bus)
        {
            var own = unitsAt[bus.Bus];
            string output = own.Any() ? $"{own.Sum(unit => unit.Pg),8:0.00}  {own.Sum(unit => unit.Qg),8:0.00}" : "";
            return $"{$"{bus.Bus}".PadRight(width)}  {bus.Vm,-9:0.00000}  {bus.Va,8:0.000}  {output,-19}  {bus.Name}";
        }
    }

    private static void PrintLines(IEnumerable<string> lines) =>
        Console.WriteLine(string.Join('\n', lines.Select(line => line.TrimEnd())));
}
