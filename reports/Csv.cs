using System.Buffers;
using System.Globalization;

namespace OpfCluster.Reports;

/// <summary>Comma-separated tables in which a spreadsheet finds no formula.</summary>
internal static class Csv
{
    /// <summary>Some spreadsheets also split at semicolons and tabs.</summary>
    private static readonly SearchValues<char> Separators = SearchValues.Create(",;\"\t\r\n");

    public static string Of(IEnumerable<string[]> rows) => string.Concat(rows.Select(row => string.Join(',', row.Select(Cell)) + "\n"));

    private static string Cell(string text)
    {
        if (text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !IsNumber(text) || text is ['\t' or '\r', ..])
            text = "'" + text;
        return text.AsSpan().IndexOfAny(Separators) < 0 ? text : $"\"{text.Replace("\"", "\"\"")}\"";
    }

    private static bool IsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number);
}
