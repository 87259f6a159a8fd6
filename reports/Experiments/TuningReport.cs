using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Experiments.ExperimentWords;

namespace OpfCluster.Reports.Experiments;

/// <summary>A tuning in words, tables and charts.</summary>
internal static class TuningReport
{
    public const string SurfaceName = "surface";

    public static ExperimentReport Of(Tuning tuning)
    {
        string verdict = Lead(tuning.Complete) + Verdict(tuning);
        var page = new Page($"Tuning {tuning.Algorithm} on {tuning.Study.Name}").Paragraph(verdict);
        TuningCharts.AddTo(page, tuning);

        var grid = GridTable(tuning);
        List<ComparisonTable> tables = [grid];
        if (tuning is { Surface: { } ofMeans, SurfaceOfBest: { } ofBest })
        {
            var surface = SurfaceTable(tuning, ofMeans, ofBest);
            string low = tuning.Describe(ofMeans.Model.Low);
            string high = tuning.Describe(ofMeans.Model.High);
            string fit = $"A second-order fit, with each factor scaled from −1 at ({low}) to 1 at ({high}). "
                + $"Fitted to the best runs, it {Optimum(tuning, ofBest)}";
            page.Heading("Response surface").Paragraph(fit).Table(surface.Header, surface.Rows);
            tables.Add(surface);
        }

        string conditions = Conditions(tuning.Measure, tuning.Runs, tuning.Seed);
        page.Heading("The grid's points").Paragraph(conditions).Table(grid.Header, grid.Rows);
        return new ExperimentReport(verdict, page, [.. tables]);
    }

    private static string Verdict(Tuning tuning)
    {
        var best = tuning.Best?.Result;
        if (best is null)
            return NoneFeasible;

        bool allAlike = tuning.Points.All(point => point.Result.Values.SequenceEqual(best.Values));
        if (tuning.Points.Length > 1 && allAlike)
            return $"There is no difference: every point has a mean {tuning.Measure.Name} of {Number(best.Mean)}.";

        string fit = tuning.Surface is null
            ? "Too few points are feasible to fit a response surface."
            : $"The response surface {Optimum(tuning, tuning.Surface)}";
        return $"The best point is {best.Name}, with a {MeanAndSuccess(best, tuning.Measure)}. {fit}";
    }

    private static string Optimum(Tuning tuning, FittedSurface surface) =>
        $"has its optimum at {tuning.Describe(surface.Optimum)}, "
        + $"where it predicts {Number(surface.Predicted)} ({Goodness(surface)}).";

    private static string Goodness(FittedSurface surface) => surface.PointsNeeded is { } needed
        ? $"too few points to judge the fit, which is exact whatever they are: that takes at least {needed}"
        : $"R² = {surface.Model.RSquared:0.000}";

    private static ComparisonTable GridTable(Tuning tuning)
    {
        string[] header = [.. tuning.Axes.Select(axis => axis.Name), .. TallyHeader];
        return new ComparisonTable("grid", header, [.. tuning.Points.Select(Row)]);

        static string[] Row(GridPoint point) =>
            [.. point.At.Select(value => Number(value)), .. TallyCells(point.Result)];
    }

    private static ComparisonTable SurfaceTable(Tuning tuning, FittedSurface ofMeans, FittedSurface ofBest)
    {
        List<string[]> rows = [];
        foreach (var (term, termOfBest) in ofMeans.Model.Terms.Zip(ofBest.Model.Terms))
        {
            var factors = term.Factors.Select(axis => tuning.Axes[axis].Name);
            string name = term.Factors.Length == 0 ? "constant" : string.Join(" * ", factors);
            rows.Add([name, Number(term.Coefficient), Number(termOfBest.Coefficient)]);
        }
        return new ComparisonTable(SurfaceName, ["term", "fit to the means", "fit to the best runs"], [.. rows]);
    }
}
