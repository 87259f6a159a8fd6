using System.Text.RegularExpressions;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>
/// Reads the numbers of one column of a <see cref="ScenarioTable"/>, and converts them from the unit that its heading
/// gives in brackets to a share, m/s or W/m².
/// </summary>
/// <param name="heading">Its key is the column's name, and its text is what the table says.</param>
/// <param name="separator">Unless this is a comma, a comma in a cell is a decimal mark.</param>
internal sealed partial class ScenarioColumn(Node heading, char separator)
{
    /// <summary>Under a heading in per cent, a bare load above this shows that the column is not in shares.</summary>
    private const double HighestLikelyLoad = 2;

    /// <param name="cells">The column, without its heading.</param>
    /// <param name="most">The highest value allowed, after conversion.</param>
    public double[] Read(Node[] cells, double most)
    {
        string unit = Unit();
        if (unit == "%")
            return ReadPerCent(cells, most);

        double factor = ConversionFactor(unit);
        return Array.ConvertAll(cells, cell => factor * Number(cell, most / factor, isConverted: factor != 1));
    }

    /// <summary>Such as 1,050, which as an irradiance in W/m² could be either 1.05 or 1050.</summary>
    [GeneratedRegex(@"^1[.,]\d{3}$")]
    private static partial Regex AmbiguousThousands();

    /// <summary>What stands in the heading's first brackets, in lower case and without spaces.</summary>
    private string Unit()
    {
        string[] parts = heading.Text().Split('(', '[');
        if (parts.Length < 2)
            return "";

        string inBrackets = parts[1].Split(')', ']')[0];
        return string.Concat(inBrackets.Where(letter => !char.IsWhiteSpace(letter))).ToLowerInvariant();
    }

    private double ConversionFactor(string unit) => heading.Key switch
    {
        "load" when unit is "kw" or "mw" or "gw" or "mva" => throw heading.Error(
            $"'{heading.Scalar}' must be a factor on the case's load, such as 0.8 or 80%, and not a power"),
        "windSpeed" => MetresPerSecondIn(unit),
        "irradiance" when StartsWithAny(unit, "kwh", "j/", "kj", "mj") => throw heading.Error(
            $"'{heading.Scalar}' is an energy, but the irradiance must be a power, in W/m² or kW/m²"),
        "irradiance" when StartsWithAny(unit, "kw") => 1000,
        _ => 1,
    };

    private static double MetresPerSecondIn(string unit) => unit switch
    {
        "km/h" or "km/hr" or "kmh" or "kmph" or "kph" => 1 / 3.6,
        "ft/s" => 0.3048,
        "mph" or "mi/h" => 0.44704,
        "kn" or "kt" or "kts" or "knot" or "knots" => 1852.0 / 3600,
        _ => 1,
    };

    private static bool StartsWithAny(string unit, params string[] prefixes) =>
        prefixes.Any(prefix => unit.StartsWith(prefix, StringComparison.Ordinal));

    /// <summary>
    /// Under a heading in per cent, a spreadsheet may still have saved the plain shares, so a bare cell, which has no
    /// sign of its own, has two readings. The column takes the likelier.
    /// </summary>
    private double[] ReadPerCent(Node[] cells, double most)
    {
        bool[] isBare = Array.ConvertAll(cells, cell => !cell.Text().EndsWith('%'));
        var asShares = new double[cells.Length];
        var asPerCent = new double[cells.Length];
        for (int k = 0; k < cells.Length; k++)
        {
            asShares[k] = Number(cells[k], isBare[k] ? 100 * most : most, isConverted: false);
            asPerCent[k] = isBare[k] ? asShares[k] / 100 : asShares[k];
        }

        bool isInPerCent = heading.Key == "load"
            ? asShares.Where((_, k) => isBare[k]).Any(load => load > HighestLikelyLoad)
            : Math.Abs(asPerCent.Sum() - 1) < Math.Abs(asShares.Sum() - 1);
        return isInPerCent ? asPerCent : asShares;
    }

    private double Number(Node cell, double most, bool isConverted)
    {
        string text = cell.Text();
        if (separator != ',')
        {
            if (cell.Key == "irradiance" && !isConverted && AmbiguousThousands().IsMatch(text))
            {
                throw cell.Error(
                    $"the irradiance '{text}' could have a decimal mark or a thousands mark: "
                    + "write it with none, or with another number of decimals");
            }
            text = text.Replace(',', '.');
        }

        bool isPerCent = text.EndsWith('%') && cell.Key is "load" or "probability";
        var number = cell with { Scalar = isPerCent ? text[..^1] : text };
        return isPerCent ? number.Number(0, 100 * most) / 100 : number.Number(0, most);
    }
}
