namespace OpfCluster.Reports.Tables;

/// <summary>A table that is both a CSV file and a sheet of a workbook.</summary>
/// <param name="Header">The columns' names.</param>
/// <param name="Rows">
/// Made anew at each reading. A cell is a number, a truth value or null, and anything else is its text.
/// </param>
internal sealed record Sheet(string[] Header, IEnumerable<object?[]> Rows)
{
    /// <summary>A row for each item.</summary>
    public static Sheet Of<T>(IEnumerable<T> items, params (string Name, Func<T, object?> Cell)[] columns)
    {
        var rows = items.Select(item => Array.ConvertAll(columns, column => column.Cell(item)));
        return new Sheet([.. columns.Select(column => column.Name)], rows);
    }

    /// <summary>Without its later columns.</summary>
    public Sheet FirstColumns(int count) => new([.. Header.Take(count)], Rows.Select(row => row.Take(count).ToArray()));

    public string ToCsv() => Csv.Of(Texts());

    public void WriteCsv(Stream file)
    {
        using var text = new StreamWriter(file, leaveOpen: true);
        Csv.Write(text, Texts());
    }

    public static string TextOf(object? cell) => cell switch
    {
        true => "true",
        false => "false",
        _ => $"{cell}",
    };

    private IEnumerable<string[]> Texts() => Rows.Select(row => Array.ConvertAll(row, TextOf)).Prepend(Header);
}
