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

    private readonly string path;
    private readonly Header header;
    private readonly List<Row> rows;

    private ScenarioTable(string path)
    {
        this.path = path;
        string[] lines = InputFile.ReadText(path, LargestFile).Split('\n');
        header = FindHeader(lines);
        rows = ReadRows(lines);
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

        int count = table.rows.Count;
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

    private static bool NamesSeveralColumns(string[] cells) => cells.Count(cell => ColumnOf(cell) is not null) > 1;

    /// <summary>The first row that names several columns under some separator, which is then the table's.</summary>
    private Header FindHeader(string[] lines)
    {
        List<Header> candidates = [];
        foreach (char separator in Separators)
        {
            foreach (var (line, cells) in CsvFile.Rows(lines, separator).Take(LongestTitle))
            {
                if (cells is not null && NamesSeveralColumns(cells))
                    candidates.Add(new Header(line, cells, separator));
            }
        }
        return candidates.MinBy(candidate => candidate.Line)
            ?? throw new Origin(path, 1).Error($"no header names the columns {string.Join(", ", Columns)}");
    }

    /// <summary>The rows under the header, but for comments and empty ones.</summary>
    private List<Row> ReadRows(string[] lines)
    {
        List<Row> found = [];
        int width = header.Headings.Length;
        foreach (var (line, cells) in CsvFile.Rows(lines, header.Separator))
        {
            bool isComment = lines[line - 1].StartsWith("# ", StringComparison.Ordinal);
            if (line <= header.Line || isComment)
                continue;

            var origin = new Origin(path, line);
            if (cells is null)
                throw origin.Error("a quote is left open");
            if (cells.All(string.IsNullOrWhiteSpace))
                continue;
            if (cells.Skip(width).Any(cell => cell.Length > 0))
            {
                throw origin.Error(
                    $"this row has {cells.Length} cells under {width} headings. "
                    + "With decimal commas, separate the cells by semicolons");
            }
            if (found.Count == MostScenarios)
                throw origin.Error($"the table passes the limit of {MostScenarios} scenarios");
            found.Add(new Row(origin, cells));
        }
        return found;
    }

    /// <summary>All zeros if the column is missing and not required.</summary>
    private double[] Column(string name, double most, bool isRequired)
    {
        var origin = new Origin(path, header.Line);
        string[] headings = header.Headings;
        int[] places = [.. Enumerable.Range(0, headings.Length).Where(k => ColumnOf(headings[k]) == name)];
        if (places.Length == 0 && !isRequired)
            return new double[rows.Count];
        if (places.Length != 1)
            throw origin.Error($"the header must name the column '{name}' once");

        int place = places[0];
        var heading = new Node(origin, name) { Scalar = headings[place] };
        Node[] cells = [.. rows.Select(row => new Node(row.Origin, name) { Scalar = row.CellAt(place) })];
        return new ScenarioColumn(heading, header.Separator).Read(cells, most);
    }

    private sealed record Header(int Line, string[] Headings, char Separator);

    private sealed record Row(Origin Origin, string[] Cells)
    {
        public string CellAt(int place) => Cells.ElementAtOrDefault(place) ?? "";
    }
}
