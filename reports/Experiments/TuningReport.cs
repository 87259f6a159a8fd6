using System.Text.Json.Nodes;
using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Experiments.ComparisonTable;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Experiments;

/// <summary>A tuning in words, tables and charts. The charts show the first two axes that have several values.</summary>
internal static class TuningReport
{
    private const int SurfaceSteps = 40, MostTicks = 12;

    public static ExperimentReport Of(Tuning tuning)
    {
        string verdict = (tuning.Complete ? "" : ComparisonReport.Interrupted) + Verdict(tuning);
        ComparisonTable grid = new("grid", [.. tuning.Axes.Select(axis => axis.Name), .. TallyHeader],
            [.. tuning.Points.Select(point => (string[])[.. point.At.Select(value => Number(value)), .. Cells(point.Result)])]);
        var page = new Page($"Tuning {tuning.Algorithm} on {tuning.Study.Name}").Paragraph(verdict);
        int[] shown = [.. Enumerable.Range(0, tuning.Axes.Length).Where(k => tuning.Axes[k].Values.Length > 1).Take(2)];
        if (tuning.Best is { } best && shown is [var only])
            AddCurve(page, tuning, best, only);
        else if (tuning.Best is not null && shown is [var x, var y])
            AddMaps(page, tuning, tuning.Best, x, y);

        ComparisonTable[] surface = [];
        if (tuning is { Surface: { } ofMean, SurfaceOfBest: { } ofBest })
        {
            surface = [new("surface", ["term", "fit to the means", "fit to the best runs"],
                [.. ofMean.Model.Terms.Zip(ofBest.Model.Terms, (term, other) => (string[])
                [term.Factors.Length == 0 ? "constant" : string.Join(" * ", term.Factors.Select(k => tuning.Axes[k].Name)),
                    Number(term.Coefficient), Number(other.Coefficient)])])];
            page.Heading("Response surface")
                .Paragraph($"A second-order fit, with each factor scaled from −1 at ({tuning.Describe(ofMean.Model.Low)}) to 1 at ({tuning.Describe(ofMean.Model.High)}). "
                + $"Fitted to the best runs, it {Optimum(tuning, ofBest)}").Table(surface[0].Header, surface[0].Rows);
        }
        page.Heading("The grid's points").Paragraph(ComparisonReport.Conditions(tuning.Measure, tuning.Runs, tuning.Seed)).Table(grid.Header, grid.Rows);
        return new(verdict, page, [grid, .. surface]);
    }

    private static string Verdict(Tuning tuning) => tuning.Best?.Result is not { } best ? "No run found a feasible setting."
        : tuning.Points.Length > 1 && tuning.Points.All(point => point.Result.Values.SequenceEqual(best.Values))
            ? $"There is no difference: every point has a mean {tuning.Measure.Name} of {Number(best.Mean)}."
        : $"The best point is {best.Name}, with a mean {tuning.Measure.Name} of {Number(best.Mean)}, and {best.Values.Length} of {best.Runs} runs feasible. "
            + (tuning.Surface is { } surface ? $"The response surface {Optimum(tuning, surface)}" : "Too few points are feasible to fit a response surface.");

    private static string Optimum(Tuning tuning, FittedSurface surface) =>
        $"has its optimum at {tuning.Describe(surface.Optimum)}, where it predicts {Number(surface.Predicted)} (R² = {surface.Model.RSquared:0.000}).";

    private static void AddCurve(Page page, Tuning tuning, GridPoint best, int x)
    {
        double?[] at = [.. tuning.Points.Select(point => (double?)point.At[x])];
        List<JsonObject> traces = [Scatter("mean", "markers", at, tuning.Points.Select(point => point.Result.Mean)),
            Scatter("best run", "markers", at, tuning.Points.Select(point => point.Result.Best))];
        if (tuning.Surface is { } surface)
        {
            double[] steps = Steps(surface, x);
            traces.Add(Scatter("fit to the means", "lines", steps.Select(step => (double?)step),
                steps.Select(step => (double?)surface.Model.At(Replacing(best.At, x, step)))));
        }
        page.Chart("The grid and its fit", [.. traces], Layout(tuning.Axes[x].Name, tuning.Measure.Name));
    }

    private static void AddMaps(Page page, Tuning tuning, GridPoint best, int x, int y)
    {
        Map("heatmap", $"Mean {tuning.Measure.Name}", "best point", best.At, tuning.Axes[x].Values, tuning.Axes[y].Values,
            at => tuning.Points.First(point => point.At.SequenceEqual(at)).Result.Mean);
        if (tuning.Surface is { } surface)
            Map("contour", $"Response surface of the mean {tuning.Measure.Name}", "optimum",
                surface.Optimum, Steps(surface, x), Steps(surface, y), at => surface.Model.At(at));

        void Map(string type, string title, string mark, double[] through, double[] across, double[] up, Func<double[], double?> height)
        {
            var map = new JsonObject
            {
                ["type"] = type,
                ["x"] = Numbers(across),
                ["y"] = Numbers(up),
                ["z"] = new JsonArray([.. up.Select(row => Numbers(across.Select(column => height(Replacing(Replacing(through, x, column), y, row)))))]),
                ["colorscale"] = "Viridis",
                ["reversescale"] = !tuning.Measure.HigherIsBetter,
            };
            var marker = Scatter(mark, "markers", [through[x]], [through[y]]);
            (marker["marker"], marker["showlegend"], marker["cliponaxis"]) =
                (new JsonObject { ["symbol"] = "x", ["size"] = 12, ["color"] = "#d62728" }, true, false);
            var layout = Layout(tuning.Axes[x].Name, tuning.Axes[y].Name);
            if (Math.Max(across.Length, up.Length) <= MostTicks)
                (layout["xaxis"]!["tickvals"], layout["yaxis"]!["tickvals"]) = (Numbers(across), Numbers(up));
            page.Chart(title + string.Concat(tuning.Axes.Select((axis, k) => k == x || k == y ? "" : $", at {axis.Name} = {through[k]:G6}")),
                [map, marker], layout);
        }
    }

    private static double[] Steps(FittedSurface surface, int axis) =>
        [.. Enumerable.Range(0, SurfaceSteps + 1).Select(step => double.Lerp(surface.Model.Low[axis], surface.Model.High[axis], (double)step / SurfaceSteps))];

    private static double[] Replacing(double[] point, int axis, double value) => [.. point.Select((own, k) => k == axis ? value : own)];
}
