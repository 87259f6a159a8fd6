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

    private static string Line(string[] row, int[] widths)
    {
        var padded = row.Select((cell, column) => cell.PadRight(widths[column]));
        return string.Join("  ", padded).TrimEnd();
    }
}
