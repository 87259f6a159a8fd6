using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Reads a CSV table of scenarios as people save it: with any usual separator, a title above the header, empty rows,
/// and columns in any order.
/// </summary>
internal sealed class ScenarioTable
{
    public const int MostScenarios = 1000;

    /// <summary>As a factor on the case's load.</summary>
    public const double HighestLoad = 10;

    /// <summary>In m/s.</summary>
    private const double HighestWindSpeed = 200;

    /// <summary>In W/m².</summary>
    private const double HighestIrradiance = 1e5;

    /// <summary>In bytes.</summary>
    private const int LargestFile = 1 << 20;

    /// <summary>The header is looked for in this many rows from the top.</summary>
    private const int LongestTitle = 50;

    /// <summary>Probabilities rounded for print may miss 1 by this much.</summary>
    private const double SumTolerance = 1e-4;

    private const string Separators = ",;\t|";

    private static readonly string[] Columns = ["load", "windSpeed", "irradiance", "probability"];

    /// <summary>The headings of a result's <c>scenarios.csv</c> that are not the columns' names.</summary>
    private static readonly Dictionary<string, string> ResultHeadings = new(StringComparer.OrdinalIgnoreCase)
    {
        ["wind_m_per_s"] = "windSpeed",
        ["irradiance_w_per_m2"] = "irradiance",
    };

    private readonly char separator;
    private readonly CsvLine header;
    private readonly CsvLine[] rows;

    /// <summary>The header is the first row that names several columns, and its separator is the table's.</summary>
    private ScenarioTable(string path)
    {
        string text = InputFile.ReadText(path, LargestFile);
        var headers = Separators.Select(candidate => (Separator: candidate, Row: HeaderWith(candidate)));
        (separator, var found) = headers.MinBy(candidate => candidate.Row?.Origin.Line ?? int.MaxValue);
        header = found ?? throw new Origin(path, 1).Error($"no header names the columns {string.Join(", ", Columns)}");

        var below = CsvFile.Rows(text, separator, path).Where(row => row.Origin.Line > header.Origin.Line);
        rows = [.. below.Where(row => row.HasOpenQuote || !IsComment(row)).Select(Checked)];

        CsvLine? HeaderWith(char candidate) =>
            CsvFile.Rows(text, candidate, path).Take(LongestTitle).FirstOrDefault(NamesSeveralColumns);
    }

    /// <summary>A column of weather may be missing if none of the plants depends on it.</summary>
    public static Scenario[] Read(string path, Plant[] plants)
    {
        var table = new ScenarioTable(path);
        bool hasWind = plants.Any(plant => plant is WindFarm);
        bool hasSun = plants.Any(plant => plant is SolarPlant);
        double[] load = table.Column("load", HighestLoad, isRequired: true);
        double[] wind = table.Column("windSpeed", HighestWindSpeed, isRequired: hasWind);
        double[] sun = table.Column("irradiance", HighestIrradiance, isRequired: hasSun);
        double[] probability = table.Column("probability", most: 1, isRequired: true);

        int count = table.rows.Length;
        double sum = probability.Sum();
        if (Math.Abs(sum - 1) > SumTolerance)
            throw new Origin(path).Error($"the probabilities of the {count} scenarios sum to {sum:G6}, not to 1");
        return [.. Enumerable.Range(0, count).Select(k => new Scenario(load[k], wind[k], sun[k], probability[k]))];
    }

    /// <summary>The column that a heading such as "Wind speed (km/h)" names. Null if it is none of ours.</summary>
    private static string? ColumnOf(string heading)
    {
        if (ResultHeadings.TryGetValue(heading.Trim(), out string? column))
            return column;
        string beforeUnit = heading.Split('(', '[')[0];
        return Names.Find(string.Concat(beforeUnit.Where(char.IsLetterOrDigit)), Columns);
    }

    private static bool NamesSeveralColumns(CsvLine row) => row.Cells.Count(cell => ColumnOf(cell) is not null) > 1;

    /// <summary>A spreadsheet's errors, such as <c>#DIV/0!</c>, are none.</summary>
    private static bool IsComment(CsvLine row) => row.Cells[0] is "#" or ['#', ' ', ..];

    private CsvLine Checked(CsvLine row, int rowsBefore)
    {
        int width = header.Cells.Length;
        if (row.HasOpenQuote)
            throw row.Origin.Error("a quote is left open");
        if (row.Cells.Skip(width).Any(cell => cell.Length > 0))
        {
            throw row.Origin.Error(
                $"this row has {row.Cells.Length} cells under {width} headings. "
                + "With decimal commas, separate the cells by semicolons");
        }
        if (rowsBefore == MostScenarios)
            throw row.Origin.Error($"the table passes the limit of {MostScenarios} scenarios");
        return row;
    }

    /// <summary>All zeros if the column is missing and not required.</summary>
    private double[] Column(string name, double most, bool isRequired)
    {
        int[] places = [.. Enumerable.Range(0, header.Cells.Length).Where(k => ColumnOf(header.Cells[k]) == name)];
        if (places.Length == 0 && !isRequired)
            return new double[rows.Length];
        if (places is not [int place])
            throw header.Origin.Error($"the header must name the column '{name}' once");
        return new ScenarioColumn(CellOf(header), separator).Read(Array.ConvertAll(rows, CellOf), most);

        Node CellOf(CsvLine row) =>
            new(row.Origin, name) { Scalar = row.Cells.ElementAtOrDefault(place)?.ReplaceLineEndings(" ") ?? "" };
    }
}
