using System.Text.Json.Nodes;
using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Experiments;

/// <summary>The charts of a comparison. Each has a trace for every algorithm, in the same order, so that an algorithm keeps its colour.</summary>
internal static class ComparisonCharts
{
    public static void AddTo(Page page, Comparison comparison)
    {
        var (measure, all) = (comparison.Measure, comparison.Algorithms);
        if (all.Any(tally => tally.Values.Length > 0))
            AddOutcomes(page, comparison);
        MeanCourse[] courses = [.. all.Select(tally => MeanCourse.Of(tally.Series))];
        page.Heading("Course of the search").Paragraph((comparison.Scenarios is null ? "" : "These curves are of the most probable scenario. ")
            + "Convergence is the mean over the feasible runs, from when all of them have a feasible setting. Diversity is the members' mean distance from their island's median. "
            + "Exploration is a run's diversity as a share of its highest, and the rest is exploitation.");
        Curves("Mean convergence", measure.Objectives[0], course => course.Objective);
        Curves("Diversity", "share of the controls' ranges", course => course.Diversity);
        Curves("Exploration", "exploration (%)", course => course.Exploration);

        void Curves(string title, string axis, Func<MeanCourse, double?[]> figure)
        {
            if (courses.SelectMany(figure).Any(value => value is not null))
                page.Chart(title, [.. all.Zip(courses, (tally, course) => Scatter(tally.Name, "lines", course.Evaluations, figure(course)))],
                    Layout("evaluations", axis));
        }
    }

    private static void AddOutcomes(Page page, Comparison comparison)
    {
        var (measure, all) = (comparison.Measure, comparison.Algorithms);
        page.Chart("The feasible runs",
            [.. all.Select(tally =>
                new JsonObject { ["type"] = "box", ["name"] = tally.Name, ["y"] = Numbers(tally.Values), ["boxmean"] = true, ["showlegend"] = false })],
            Layout("algorithm", measure.Name));
        if (!measure.HigherIsBetter)
            return;
        double[][][] fronts = [.. all.Select(tally => tally.Series.Finished.MaxBy(measure.ValueOf)?.Front ?? [])];
        for (int k = 1; k < measure.Objectives.Length; k++)
        {
            page.Chart($"Each algorithm's best front: {measure.Objectives[k]} against {measure.Objectives[0]}",
                [.. all.Zip(fronts,
                    (tally, front) => Scatter(tally.Name, "markers", front.Select(point => (double?)point[0]), front.Select(point => (double?)point[k])))],
                Layout(measure.Objectives[0], measure.Objectives[k]));
        }
    }
}
