using System.Globalization;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Experiments;

/// <summary>Something to vary, and the values that it takes.</summary>
internal sealed record Axis(string Name, double[] Values)
{
    /// <summary>Keeps the ends, and the sums and products made of them, within the range of a decimal.</summary>
    private const double Largest = 1e15;

    /// <summary>Reads <c>NAME=LOW:HIGH:STEP</c>.</summary>
    public static Axis Parse(string text)
    {
        var origin = new Origin($"--vary {text}");
        string[] sides = text.Split('=', StringSplitOptions.TrimEntries);
        string name = sides[0];
        string[] range = sides[^1].Split(':');
        if (sides.Length != 2 || name.Length == 0 || range.Length != 3)
            throw origin.Error("the form is NAME=LOW:HIGH:STEP, as in mutation=0.1:0.9:0.2");

        // In decimal, steps of 0.1 land on 0.3 and on the upper end.
        decimal low = ReadDecimal(origin, "LOW", range[0]);
        decimal high = ReadDecimal(origin, "HIGH", range[1]);
        decimal step = ReadDecimal(origin, "STEP", range[2]);
        if (step <= 0 || high < low)
            throw origin.Error("STEP must be above 0, and HIGH no less than LOW");
        if (high - low >= step * ParameterGrid.MostPoints)
        {
            throw origin.Error(
                $"this makes more than {ParameterGrid.MostPoints:N0} values, which is the limit of a grid");
        }

        int count = (int)((high - low) / step) + 1;
        return new Axis(name, [.. Enumerable.Range(0, count).Select(k => (double)(low + k * step))]);
    }

    /// <summary>One of its values, as a study file would give it.</summary>
    public Node ToNode(string key, double value) =>
        new(new Origin($"--vary {Name}"), key) { Scalar = value.ToString(CultureInfo.InvariantCulture) };

    private static decimal ReadDecimal(Origin origin, string key, string text)
    {
        var node = new Node(origin, key) { Scalar = text };
        return (decimal)node.Number(-Largest, Largest);
    }
}
