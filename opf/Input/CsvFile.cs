using Microsoft.VisualBasic.FileIO;

namespace OpfCluster.Opf.Input;

/// <summary>Cuts the lines of a CSV file into cells.</summary>
internal static class CsvFile
{
    /// <summary>A quoted cell may run over this many lines. A quote that is left open thus spoils no more than its own row.</summary>
    private const int TallestCell = 10;

    /// <summary>Each row with the number of its first line. The cells are null if a quote is left open.</summary>
    public static IEnumerable<(int Line, string[]? Cells)> Rows(string[] lines, char separator)
    {
        for (int first = 0, height; first < lines.Length; first += height)
        {
            string[]? cells = null;
            for (height = 0; cells is null && height < TallestCell && first + height < lines.Length;)
                cells = Cells(string.Join(' ', lines, first, ++height), separator);
            height = cells is null ? 1 : height;
            yield return (first + 1, cells);
        }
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
