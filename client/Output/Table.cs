using OpfCluster.Grid.Flow;

namespace OpfCluster.Client.Output;

/// <summary>Plain columns, which read the same on a terminal and in a pipe.</summary>
internal static class Table
{
    public static void Print(string[] header, IEnumerable<string[]> rows)
    {
        string[][] all = [header, .. rows];
        int[] widths = [.. header.Select((_, column) => all.Max(row => row[column].Length))];
        Console.WriteLine(string.Join('\n', all.Select(row => Line(row, widths))));
    }

    /// <summary>Each bus's voltage, and the output of its units.</summary>
    public static void PrintBuses(IReadOnlyList<BusVoltage> buses, IEnumerable<UnitOutput> units)
    {
        var unitsAt = units.ToLookup(unit => unit.Bus);
        bool hasNames = buses.Any(bus => bus.Name is not null);
        var rows = buses.Select(bus => ToRow(bus, unitsAt[bus.Bus]));
        Print(["bus", "vm (p.u.)", "va (deg)", "pg (MW)", "qg (MVAr)", hasNames ? "name" : ""], rows);
    }

    private static string[] ToRow(BusVoltage bus, IEnumerable<UnitOutput> units)
    {
        string active = units.Any() ? $"{units.Sum(unit => unit.Pg),8:0.00}" : "";
        string reactive = units.Any() ? $"{units.Sum(unit => unit.Qg),8:0.00}" : "";
        return [$"{bus.Bus}", $"{bus.Vm:0.00000}", $"{bus.Va,8:0.000}", active, reactive, bus.Name ?? ""];
    }

    private static string Line(string[] row, int[] widths)
    {
        var padded = row.Select((cell, column) => cell.PadRight(widths[column]));
        return string.Join("  ", padded).TrimEnd();
    }
}
