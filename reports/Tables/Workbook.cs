using SpreadCheetah;
using SpreadCheetah.Styling;
using SpreadCheetah.Worksheets;

namespace OpfCluster.Reports.Tables;

/// <summary>
/// Tables as one Excel workbook. Its cells have types, so a name such as 007, 1-2 or =A1 stays what it is, where a
/// spreadsheet would read it from a CSV file as a number, a date or a formula.
/// </summary>
internal sealed class Workbook
{
    /// <summary>What Excel allows, less the header. A longer table goes on in further sheets.</summary>
    private const int MostRows = 1_048_575;

    /// <summary>What Excel allows in a cell.</summary>
    private const int LongestText = 32_767;

    /// <summary>The rows by which the columns get their widths.</summary>
    private const int SampledRows = 200;

    /// <summary>In letters. The margin is for the filter's button. A number shows as many digits as fit.</summary>
    private const int WidestColumn = 70, Margin = 3, NumberWidth = 8;

    private readonly Spreadsheet book;
    private readonly StyleId heading;
    private readonly StyleId text;

    private Workbook(Spreadsheet book)
    {
        this.book = book;
        heading = book.AddStyle(new Style { Font = { Bold = true } });

        // With this format a name also stays text when its cell is edited.
        text = book.AddStyle(new Style { Format = NumberFormat.Standard(StandardNumberFormat.Text) });
    }

    public static void Write(Stream file, IEnumerable<(string Name, Sheet Sheet)> sheets, int mostRows = MostRows) =>
        WriteAsync(file, sheets, mostRows).GetAwaiter().GetResult();

    private static async Task WriteAsync(Stream file, IEnumerable<(string Name, Sheet Sheet)> sheets, int mostRows)
    {
        var options = new SpreadCheetahOptions
        {
            CompressionLevel = SpreadCheetahCompressionLevel.Fastest,
            WriteCellReferenceAttributes = true,
            PreserveStringWhitespace = true,
        };
        await using var book = await Spreadsheet.CreateNewAsync(file, options);
        var workbook = new Workbook(book);
        foreach (var (name, sheet) in sheets)
            await workbook.AddAsync(name, sheet, mostRows);
        await book.FinishAsync();
    }

    private static WorksheetOptions LayoutOf(Sheet sheet)
    {
        string lastColumn = SpreadsheetUtility.GetColumnName(sheet.Header.Length);
        var layout = new WorksheetOptions { FrozenRows = 1, AutoFilter = new AutoFilterOptions($"A1:{lastColumn}1") };
        object?[][] sample = [sheet.Header, .. sheet.Rows.Take(SampledRows)];
        for (int column = 0; column < sheet.Header.Length; column++)
        {
            int widest = sample.Max(row => row[column] is double ? NumberWidth : Sheet.TextOf(row[column]).Length);
            layout.Column(column + 1).Width = Math.Min(widest + Margin, WidestColumn);
        }
        return layout;
    }

    private async Task AddAsync(string name, Sheet sheet, int mostRows)
    {
        await StartAsync(sheet, name);
        foreach (var (index, row) in sheet.Rows.Index())
        {
            if (index > 0 && index % mostRows == 0)
                await StartAsync(sheet, $"{name} {index / mostRows + 1}");
            await book.AddRowAsync(Array.ConvertAll(row, CellOf));
        }
    }

    private async Task StartAsync(Sheet sheet, string name)
    {
        await book.StartWorksheetAsync(name, LayoutOf(sheet));
        await book.AddHeaderRowAsync(sheet.Header, heading);
    }

    private Cell CellOf(object? value) => value switch
    {
        null or "" => default,
        bool truth => new Cell(truth),
        int whole => new Cell(whole),
        double number when double.IsFinite(number) => new Cell(number),
        _ => new Cell(Shortened($"{value}"), text),
    };

    private static string Shortened(string words) => words[..Math.Min(words.Length, LongestText)];
}
