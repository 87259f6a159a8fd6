using System.Text.RegularExpressions;
using OpfCluster.Grid.Files;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Reads a CSV table of scenarios as people save it: with any usual separator, a title above the header, empty rows, and columns in any
/// order.
/// </summary>
internal static partial class ScenarioTable
{
    public const int MostScenarios = 1000;
    private const int LargestFile = 1 << 20, LongestTitle = 50;

    /// <summary>Probabilities rounded for print may miss 1 by this much.</summary>
    private const double SumTolerance = 1e-4;

    private static readonly string[] Columns = ["load", "windSpeed", "irradiance", "probability"];

    public static Scenario[] Read(string path, Plant[] plants)
    {
        string[] lines = InputFile.ReadText(path, LargestFile).Split('\n');
        var (separator, top) = ",;\t|".SelectMany(mark => CsvFile.Rows(lines, mark).Take(LongestTitle).Select(row => (Mark: mark, Row: row)))
            .Where(guess => guess.Row.Cells?.Count(cell => ColumnOf(cell) is not null) > 1).OrderBy(guess => guess.Row.Line).FirstOrDefault();
        string[] header = top.Cells ?? throw new Origin(path, 1).Error($"no header names the columns {string.Join(", ", Columns)}");

        List<(Origin Origin, string[] Cells)> rows = [];
        foreach (var (line, given) in CsvFile.Rows(lines, separator)
            .Where(row => row.Line > top.Line && !lines[row.Line - 1].StartsWith("# ", StringComparison.Ordinal)))
        {
            var origin = new Origin(path, line);
            string[] cells = given ?? throw origin.Error("a quote is left open");
            if (cells.All(string.IsNullOrWhiteSpace))
                continue;
            if (cells.Skip(header.Length).Any(cell => cell.Length > 0))
                throw origin.Error($"this row has {cells.Length} cells under {header.Length} headings. With decimal commas, separate the cells by semicolons");
            if (rows.Count == MostScenarios)
                throw origin.Error($"the table passes the limit of {MostScenarios} scenarios");
            rows.Add((origin, cells));
        }
        double[] load = Column("load", 10, true), wind = Column("windSpeed", 200, plants.Any(plant => plant is WindFarm));
        double[] sun = Column("irradiance", 1e5, plants.Any(plant => plant is SolarPlant)), probability = Column("probability", 1, true);
        return Math.Abs(probability.Sum() - 1) <= SumTolerance ? [.. rows.Select((_, k) => new Scenario(load[k], wind[k], sun[k], probability[k]))]
            : throw new Origin(path).Error($"the probabilities of the {rows.Count} scenarios sum to {probability.Sum():G6}, not to 1");

        double[] Column(string name, double most, bool needed)
        {
            int[] places = [.. Enumerable.Range(0, header.Length).Where(k => ColumnOf(header[k]) == name)];
            if (places is not [int place])
                return places is [] && !needed ? new double[rows.Count]
                    : throw new Origin(path, top.Line).Error($"the header must name the column '{name}' once");
            Node[] cells = [.. rows.Select(row => new Node(row.Origin, name) { Scalar = row.Cells.ElementAtOrDefault(place) ?? "" })];
            return Numbers(new Node(new Origin(path, top.Line), name) { Scalar = header[place] }, cells, separator, most);
        }
    }

    /// <summary>A column in our own unit, from the one that its heading gives in brackets.</summary>
    private static double[] Numbers(Node heading, Node[] cells, char separator, double most)
    {
        string unit = string.Concat(heading.Text().Split('(', '[').ElementAtOrDefault(1)?.Split(')', ']')[0].Where(letter => !char.IsWhiteSpace(letter)) ?? "")
            .ToLowerInvariant();
        double factor = (heading.Key, unit) switch
        {
            ("load", "kw" or "mw" or "gw" or "mva") =>
                throw heading.Error($"'{heading.Scalar}' must be a factor on the case's load, such as 0.8 or 80%, and not a power"),
            ("windSpeed", "km/h" or "km/hr" or "kmh" or "kmph" or "kph") => 1 / 3.6,
            ("windSpeed", "ft/s") => 0.3048,
            ("windSpeed", "mph" or "mi/h") => 0.44704,
            ("windSpeed", "kn" or "kt" or "kts" or "knot" or "knots") => 1852.0 / 3600,
            ("irradiance", ['k', 'w', 'h', ..] or ['j', '/', ..] or ['k' or 'm', 'j', ..]) =>
                throw heading.Error($"'{heading.Scalar}' is an energy, but the irradiance must be a power, in W/m² or kW/m²"),
            ("irradiance", ['k', 'w', ..]) => 1000,
            _ => 1,
        };
        if (unit != "%")
            return Array.ConvertAll(cells, cell => factor * Number(cell, separator, factor == 1, most / factor));

        // Under a heading in per cent, a spreadsheet may still have saved the plain shares, so a cell with no sign has two readings.
        bool[] isBare = Array.ConvertAll(cells, cell => !cell.Text().EndsWith('%'));
        double[] asShares = [.. cells.Select((cell, k) => Number(cell, separator, inOurUnit: true, isBare[k] ? 100 * most : most))];
        double[] asPerCent = [.. asShares.Select((value, k) => isBare[k] ? value / 100 : value)];
        bool inPerCent = heading.Key == "load" ? asShares.Where((_, k) => isBare[k]).Any(value => value > 2)
            : Math.Abs(asPerCent.Sum() - 1) < Math.Abs(asShares.Sum() - 1);
        return inPerCent ? asPerCent : asShares;
    }

    private static double Number(Node cell, char separator, bool inOurUnit, double most)
    {
        string text = cell.Text();
        if (cell.Key == "irradiance" && inOurUnit && separator != ',' && Thousands().IsMatch(text))
            throw cell.Error($"the irradiance '{text}' could have a decimal mark or a thousands mark: write it with none, or with another number of decimals");
        text = separator == ',' ? text : text.Replace(',', '.');
        return text.EndsWith('%') && cell.Key is "load" or "probability" ? (cell with { Scalar = text[..^1] }).Number(0, 100 * most) / 100
            : (cell with { Scalar = text }).Number(0, most);
    }

    private static string? ColumnOf(string heading) => Names.Find(string.Concat(heading.Split('(', '[')[0].Where(char.IsLetterOrDigit)), Columns);

    [GeneratedRegex(@"^1[.,]\d{3}$")]
    private static partial Regex Thousands();
}
