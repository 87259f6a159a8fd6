using Microsoft.VisualBasic.FileIO;

namespace OpfCluster.Opf.Input;

/// <summary>A row of a CSV file.</summary>
/// <param name="Line">The number of its first line, from 1.</param>
/// <param name="Cells">Null if a quote is left open.</param>
internal sealed record CsvRow(int Line, string[]? Cells);

/// <summary>Cuts the lines of a CSV file into cells.</summary>
internal static class CsvFile
{
    /// <summary>
    /// A quoted cell may run over this many lines. A quote that is left open thus spoils no more than its own row.
    /// </summary>
    private const int TallestCell = 10;

    public static IEnumerable<CsvRow> Rows(string[] lines, char separator)
    {
        int first = 0;
        while (first < lines.Length)
        {
            var (cells, height) = RowAt(lines, first, separator);
            yield return new CsvRow(first + 1, cells);
            first += height;
        }
    }

    /// <summary>Joins lines until every quote is closed. The height is the number of lines taken.</summary>
    private static (string[]? Cells, int Height) RowAt(string[] lines, int first, char separator)
    {
        int tallest = Math.Min(TallestCell, lines.Length - first);
        for (int height = 1; height <= tallest; height++)
        {
            string joined = string.Join(' ', lines, first, height);
            if (Cells(joined, separator) is { } cells)
                return (cells, height);
        }
        return (null, 1);
    }

    private static string[]? Cells(string line, char separator)
    {
        if (string.IsNullOrWhiteSpace(line))
            return [];

        using var parser = new TextFieldParser(new StringReader(line)) { Delimiters = [separator.ToString()] };
        try
        {
            return parser.ReadFields() ?? [];
        }
        catch (MalformedLineException)
        {
            return null;
        }
    }
}
