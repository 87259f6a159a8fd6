using CsvHelper;

namespace OpfCluster.Opf.Input;

/// <summary>A row of a CSV file.</summary>
/// <param name="Origin">Its first line.</param>
/// <param name="Cells">Without the blanks around them.</param>
/// <param name="HasOpenQuote">If so, it runs to the end of the file.</param>
internal sealed record CsvLine(Origin Origin, string[] Cells, bool HasOpenQuote);

internal static class CsvFile
{
    /// <summary>The rows that are not empty.</summary>
    public static IEnumerable<CsvLine> Rows(string text, char separator, string path)
    {
        bool hasOpenQuote = false;
        using var reader = CsvReader.FromText(text, new CsvReaderOptions
        {
            Separator = separator,
            HasHeader = false,
            TrimWhitespace = true,
            TrimInsideQuotes = true,
            TrackLineNumbers = true,
            OnMalformedRecord = fault => hasOpenQuote = fault.Reason == CsvMalformedReason.UnterminatedQuote,
        });
        while (reader.Read())
        {
            string[] cells = [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetString)];
            if (hasOpenQuote || !cells.All(string.IsNullOrEmpty))
                yield return new CsvLine(new Origin(path, (int)reader.LineNumber), cells, hasOpenQuote);
        }
    }
}
