using System.Globalization;
using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Experiments;

/// <summary>Something to vary, and the values that it takes.</summary>
internal sealed record Axis(string Name, double[] Values)
{
    private const double Largest = 1e15;

    /// <summary>Reads <c>NAME=LOW:HIGH:STEP</c>.</summary>
    public static Axis Parse(string text)
    {
        var origin = new Origin($"--vary {text}");
        if (text.Split('=', StringSplitOptions.TrimEntries) is not [{ Length: > 0 } name, var range] || range.Split(':') is not [var from, var to, var by])
            throw origin.Error("the form is NAME=LOW:HIGH:STEP, as in mutation=0.1:0.9:0.2");
        // In decimal, steps of 0.1 land on 0.3 and on the upper end.
        decimal low = Read("LOW", from), high = Read("HIGH", to), step = Read("STEP", by);
        if (step <= 0 || high < low)
            throw origin.Error("STEP must be above 0, and HIGH no less than LOW");
        if (high - low >= step * ParameterGrid.MostPoints)
            throw origin.Error($"this makes more than {ParameterGrid.MostPoints:N0} values, which is the limit of a grid");
        return new Axis(name, [.. Enumerable.Range(0, (int)((high - low) / step) + 1).Select(k => (double)(low + k * step))]);

        decimal Read(string key, string number) => (decimal)new Node(origin, key) { Scalar = number }.Number(-Largest, Largest);
    }

    /// <summary>One of its values, as a study file would give it.</summary>
    public Node Give(string key, double value) => new(new Origin($"--vary {Name}"), key) { Scalar = value.ToString(CultureInfo.InvariantCulture) };
}
