using System.Text.Json.Nodes;

namespace OpfCluster.Reports.Pages;

/// <summary>The traces, axes and layouts of a Plotly chart, in colours that show on light and on dark.</summary>
internal static class Plot
{
    public const string Blue = "#2f81d6";
    public const string Orange = "#e08a00";
    public const string Green = "#1fa078";
    public const string Red = "#e0402b";
    public const string Purple = "#9a5fd6";
    public const string Grey = "#88909a";
    public const string Pale = "#88909a55";

    /// <summary>So many show all that a chart can, in half the space.</summary>
    private const int SignificantDigits = 9;

    /// <summary>The most that <see cref="Math.Round(double, int)"/> takes.</summary>
    private const int MostDecimals = 15;

    /// <summary>Keeps the logarithm of 0 finite.</summary>
    private const double Tiny = 1e-9;

    public static JsonArray Numbers(IEnumerable<double?> values)
    {
        JsonArray array = [];
        foreach (double? value in values)
            array.Add(value is { } number ? (JsonNode)Rounded(number) : null);
        return array;
    }

    public static JsonArray Numbers(IEnumerable<double> values) => Numbers(values.Select(value => (double?)value));

    public static JsonArray Texts(IEnumerable<string> texts) => [.. texts.Select(text => (JsonNode)text)];

    public static JsonObject Points<T>(
        string name, IReadOnlyList<T> items, Func<T, double?> x, Func<T, double?> y,
        string colour, string symbol = "circle", double size = 7, Func<T, string>? hover = null)
    {
        return new JsonObject
        {
            ["name"] = name,
            ["mode"] = "markers",
            ["x"] = Numbers(items.Select(x)),
            ["y"] = Numbers(items.Select(y)),
            ["hovertext"] = hover is null ? null : Texts(items.Select(hover)),
            ["marker"] = new JsonObject { ["color"] = colour, ["symbol"] = symbol, ["size"] = size },
        };
    }

    public static JsonObject Line(
        string name, IEnumerable<double?> x, IEnumerable<double?> y,
        string colour, double width = 2, string shape = "linear", string dash = "solid")
    {
        return new JsonObject
        {
            ["name"] = name,
            ["mode"] = "lines",
            ["x"] = Numbers(x),
            ["y"] = Numbers(y),
            ["line"] = new JsonObject { ["color"] = colour, ["width"] = width, ["shape"] = shape, ["dash"] = dash },
        };
    }

    /// <summary>A trace that takes the next colour of the page's own.</summary>
    public static JsonObject Scatter(string name, string mode, IEnumerable<double?> x, IEnumerable<double?> y) => new()
    {
        ["type"] = "scatter",
        ["mode"] = mode,
        ["name"] = name,
        ["x"] = Numbers(x),
        ["y"] = Numbers(y),
    };

    public static JsonObject Bars(string name, JsonArray x, JsonArray y, string colour) => new()
    {
        ["type"] = "bar",
        ["name"] = name,
        ["x"] = x,
        ["y"] = y,
        ["marker"] = new JsonObject { ["color"] = colour },
    };

    public static JsonObject Axis(string title) => new() { ["title"] = new JsonObject { ["text"] = title } };

    /// <summary>An axis of rows or bus numbers, which are names and not amounts.</summary>
    public static JsonObject NameAxis(string title, int ticks = 12) =>
        Axis(title).With("type", "category").With("nticks", ticks).With("tickangle", 0).With("showgrid", false);

    /// <summary>With a legend, even for a single trace.</summary>
    public static JsonObject Layout(JsonObject x, JsonObject y) =>
        new() { ["xaxis"] = x, ["yaxis"] = y, ["showlegend"] = true };

    public static JsonObject Layout(string x, string y) => new() { ["xaxis"] = Axis(x), ["yaxis"] = Axis(y) };

    /// <summary>Sets a member in place, and gives the same object.</summary>
    public static JsonObject With(this JsonObject members, string name, JsonNode? value)
    {
        members[name] = value;
        return members;
    }

    private static double Rounded(double number)
    {
        int exponent = (int)Math.Log10(Math.Abs(number) + Tiny);
        int decimals = Math.Clamp(SignificantDigits - 1 - exponent, 0, MostDecimals);
        return Math.Round(number, decimals);
    }
}
