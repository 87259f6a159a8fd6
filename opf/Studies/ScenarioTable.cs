using System.Text.RegularExpressions;
using Microsoft.VisualBasic.FileIO;
using OpfCluster.Grid.Files;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads a CSV table of scenarios as people save it: with any usual separator, a title above the header, empty rows, and columns in any order.</summary>
internal static partial class ScenarioTable
{
    public const int MostScenarios = 1000;
    private const int LargestFile = 1 << 20;

    /// <summary>Probabilities rounded for print may miss 1 by this much.</summary>
    private const double SumTolerance = 1e-4;

    private static readonly string[] Columns = ["load", "windSpeed", "irradiance", "probability"];

    public static Scenario[] Read(string path, Plant[] plants)
    {
        string[] lines = InputFile.ReadText(path, LargestFile).Split('\n');
        var (top, separator, header) = lines.Take(50).SelectMany((line, place) => ",;\t|".Select(mark => (place, mark, Cells: Cells(line, mark)?.Select(ColumnOf).ToArray() ?? [])))
            .FirstOrDefault(row => row.Cells.OfType<string>().Count() > 1);
        if (header is null)
            throw new Origin(path, 1).Error($"no header names the columns {string.Join(", ", Columns)}");
        foreach (string column in Columns)
        {
            bool needed = column == "windSpeed" ? plants.Any(plant => plant is WindFarm) : column != "irradiance" || plants.Any(plant => plant is SolarPlant);
            if (header.Count(name => name == column) is var count && (count > 1 || (count == 0 && needed)))
                throw new Origin(path, top + 1).Error($"the header must name the column '{column}' once");
        }

        List<Scenario> scenarios = [];
        foreach (var (place, line) in lines.Index().Skip(top + 1).Where(line => !line.Item.StartsWith("# ", StringComparison.Ordinal)))
        {
            var origin = new Origin(path, place + 1);
            string[] cells = Cells(line, separator) ?? throw origin.Error("a quote is left open");
            if (cells.All(string.IsNullOrWhiteSpace))
                continue;
            if (cells.Skip(header.Length).Any(cell => cell.Length > 0))
                throw origin.Error($"this row has {cells.Length} cells under {header.Length} headings. With decimal commas, separate the cells by semicolons");
            if (scenarios.Count == MostScenarios)
                throw origin.Error($"the table passes the limit of {MostScenarios} scenarios");
            scenarios.Add(new Scenario(Cell("load", 10), Cell("windSpeed", 200), Cell("irradiance", 1e5), Cell("probability", 1)));

            double Cell(string column, double most) => Array.IndexOf(header, column) is >= 0 and var k ? Number(new Node(origin, column), cells.ElementAtOrDefault(k) ?? "", separator, most) : 0;
        }
        double sum = scenarios.Sum(scenario => scenario.Probability);
        return Math.Abs(sum - 1) <= SumTolerance ? [.. scenarios] : throw new Origin(path).Error($"the probabilities of the {scenarios.Count} scenarios sum to {sum:G6}, not to 1");
    }

    private static double Number(Node cell, string text, char separator, double most)
    {
        if (cell.Key == "irradiance" && separator != ',' && Thousands().IsMatch(text))
            throw cell.Error($"the irradiance '{text}' could have a decimal mark or a thousands mark: write it with none, or with another number of decimals");
        text = separator == ',' ? text : text.Replace(',', '.');
        return text.EndsWith('%') && most <= 10 ? (cell with { Scalar = text[..^1] }).Number(0, 100 * most) / 100 : (cell with { Scalar = text }).Number(0, most);
    }

    private static string? ColumnOf(string heading) => Names.Find(string.Concat(heading.Split('(', '[')[0].Where(char.IsLetterOrDigit)), Columns);

    /// <summary>Null if a quote is left open.</summary>
    private static string[]? Cells(string line, char separator)
    {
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

    [GeneratedRegex(@"^1[.,]\d{3}$")]
    private static partial Regex Thousands();
}
