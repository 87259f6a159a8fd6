using System.Text.Json.Nodes;
using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Experiments;

/// <summary>The charts of a tuning. They show the first two axes that have several values.</summary>
internal static class TuningCharts
{
    /// <summary>A fitted surface is drawn from so many steps along each axis.</summary>
    private const int SurfaceSteps = 40;

    /// <summary>A map with up to so many values on each axis has a tick at each of them.</summary>
    private const int MostTicks = 12;

    private const string MarkColour = "#d62728";

    public static void AddTo(Page page, Tuning tuning)
    {
        if (tuning.Best is not { } best)
            return;

        int[] varied = [.. Enumerable.Range(0, tuning.Axes.Length).Where(axis => tuning.Axes[axis].Values.Length > 1)];
        if (varied.Length == 1)
            AddCurve(page, tuning, best, varied[0]);
        else if (varied.Length > 1)
            AddMaps(page, tuning, best, varied[0], varied[1]);
    }

    private static void AddCurve(Page page, Tuning tuning, GridPoint best, int axis)
    {
        double?[] values = [.. tuning.Points.Select(point => point.At[axis])];
        List<JsonObject> traces =
        [
            Scatter("mean", "markers", values, tuning.Points.Select(point => point.Result.Mean)),
            Scatter("best run", "markers", values, tuning.Points.Select(point => point.Result.Best)),
        ];
        if (tuning.Surface is { } surface)
        {
            double[] steps = Steps(surface, axis);
            double?[] fitted = [.. steps.Select(step => surface.Model.At(Replacing(best.At, axis, step)))];
            traces.Add(Scatter("fit to the means", "lines", [.. steps], fitted));
        }
        page.Chart("The grid and its fit", [.. traces], Layout(tuning.Axes[axis].Name, tuning.Measure.Name));
    }

    private static void AddMaps(Page page, Tuning tuning, GridPoint best, int x, int y)
    {
        string measure = tuning.Measure.Name;
        var grid = new Slice(best.At, x, y, tuning.Axes[x].Values, tuning.Axes[y].Values);
        var means = Map("heatmap", grid, tuning.Measure, MeanAt);
        AddMap(page, tuning, $"Mean {measure}", grid, [means, Mark("best point", grid)]);
        if (tuning.Surface is not { } surface)
            return;

        var fine = new Slice(surface.Optimum, x, y, Steps(surface, x), Steps(surface, y));
        var fit = Map("contour", fine, tuning.Measure, at => surface.Model.At(at));
        AddMap(page, tuning, $"Response surface of the mean {measure}", fine, [fit, Mark("optimum", fine)]);

        double? MeanAt(double[] at) => tuning.Points.First(point => point.At.SequenceEqual(at)).Result.Mean;
    }

    private static void AddMap(Page page, Tuning tuning, string title, Slice slice, JsonObject[] traces)
    {
        var layout = Layout(tuning.Axes[slice.XAxis].Name, tuning.Axes[slice.YAxis].Name);
        if (Math.Max(slice.XValues.Length, slice.YValues.Length) <= MostTicks)
        {
            layout["xaxis"]!["tickvals"] = Numbers(slice.XValues);
            layout["yaxis"]!["tickvals"] = Numbers(slice.YValues);
        }

        var heldAxes = Enumerable.Range(0, tuning.Axes.Length).Except([slice.XAxis, slice.YAxis]);
        var heldValues = heldAxes.Select(axis => $", at {tuning.Axes[axis].Name} = {slice.Through[axis]:G6}");
        page.Chart(title + string.Concat(heldValues), traces, layout);
    }

    private static JsonObject Map(string type, Slice slice, Measure measure, Func<double[], double?> height)
    {
        return new JsonObject
        {
            ["type"] = type,
            ["x"] = Numbers(slice.XValues),
            ["y"] = Numbers(slice.YValues),
            ["z"] = new JsonArray([.. slice.YValues.Select(Row)]),
            ["colorscale"] = "Viridis",
            ["reversescale"] = !measure.HigherIsBetter,
        };

        JsonArray Row(double y) => Numbers(slice.XValues.Select(x => height(slice.At(x, y))));
    }

    /// <summary>A cross on the point that the slice goes through.</summary>
    private static JsonObject Mark(string name, Slice slice) =>
        Scatter(name, "markers", [slice.Through[slice.XAxis]], [slice.Through[slice.YAxis]])
            .With("marker", new JsonObject { ["symbol"] = "x", ["size"] = 12, ["color"] = MarkColour })
            .With("showlegend", true)
            .With("cliponaxis", false);

    private static double[] Steps(FittedSurface surface, int axis)
    {
        double low = surface.Model.Low[axis];
        double high = surface.Model.High[axis];
        var shares = Enumerable.Range(0, SurfaceSteps + 1).Select(step => (double)step / SurfaceSteps);
        return [.. shares.Select(share => double.Lerp(low, high, share))];
    }

    private static double[] Replacing(double[] point, int axis, double value)
    {
        double[] copy = [.. point];
        copy[axis] = value;
        return copy;
    }

    /// <summary>A plane through a point: two axes take the given values, and the others keep the point's.</summary>
    private sealed record Slice(double[] Through, int XAxis, int YAxis, double[] XValues, double[] YValues)
    {
        public double[] At(double x, double y) => Replacing(Replacing(Through, XAxis, x), YAxis, y);
    }
}
