using System.Globalization;
using CsvHelper;

namespace OpfCluster.Reports.Tables;

/// <summary>Comma-separated tables in which a spreadsheet finds no formula.</summary>
internal static class Csv
{
    private static readonly CsvWriterOptions Options = new()
    {
        NewLine = "\n",
        ValidateFieldCount = false,

        // Some spreadsheets also split at semicolons and tabs.
        ShouldQuote = (cell, _, _, _) => cell.ContainsAny(';', '\t'),
    };

    public static string Of(IEnumerable<string[]> rows)
    {
        using var text = new StringWriter();
        Write(text, rows);
        return text.ToString();
    }

    public static void Write(TextWriter text, IEnumerable<string[]> rows)
    {
        using var table = CsvWriter.Create(text, Options);
        foreach (string[] row in rows)
        {
            foreach (string cell in row)
                table.WriteField(CouldBeFormula(cell) ? "'" + cell : cell);
            table.EndRecord();
        }
        table.Flush();
    }

    /// <summary>The library's own guard would mark negative numbers too, and miss a formula behind a blank.</summary>
    private static bool CouldBeFormula(string text)
    {
        if (text is ['\t' or '\r', ..])
            return true;
        return text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !IsNumber(text);
    }

    private static bool IsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number);
}
