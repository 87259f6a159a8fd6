using System.Buffers;
using System.Globalization;

namespace OpfCluster.Reports;

/// <summary>Comma-separated tables in which a spreadsheet finds no formula.</summary>
internal static class Csv
{
    /// <summary>Some spreadsheets also split at semicolons and tabs.</summary>
    private static readonly SearchValues<char> Separators = SearchValues.Create(",;\"\t\r\n");

    public static string Of(IEnumerable<string[]> rows) => string.Concat(rows.Select(Line));

    private static string Line(string[] row) => string.Join(',', row.Select(Cell)) + "\n";

    private static string Cell(string text)
    {
        if (CouldBeFormula(text))
            text = "'" + text;
        return text.AsSpan().ContainsAny(Separators) ? Quoted(text) : text;
    }

    private static bool CouldBeFormula(string text)
    {
        if (text is ['\t' or '\r', ..])
            return true;
        return text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !IsNumber(text);
    }

    private static bool IsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number);

    private static string Quoted(string text) => "\"" + text.Replace("\"", "\"\"") + "\"";
}
