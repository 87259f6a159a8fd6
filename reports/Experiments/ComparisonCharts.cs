using System.Text.Json.Nodes;
using OpfCluster.Opf.Experiments;
using OpfCluster.Reports.Pages;
using static OpfCluster.Reports.Pages.Plot;

namespace OpfCluster.Reports.Experiments;

/// <summary>
/// The charts of a comparison. Each has a trace for every algorithm, in the same order, so that an algorithm keeps its
/// colour.
/// </summary>
internal static class ComparisonCharts
{
    private const string CourseRules =
        "Convergence is the mean over the feasible runs, from when all of them have a feasible setting. "
        + "Diversity is the members' mean distance from their island's median. "
        + "Exploration is a run's diversity as a share of its highest, and the rest is exploitation.";

    public static void AddTo(Page page, Comparison comparison)
    {
        var measure = comparison.Measure;
        var tallies = comparison.Algorithms;
        if (tallies.Any(tally => tally.Values.Length > 0))
        {
            page.Chart("The feasible runs", [.. tallies.Select(Box)], Layout("algorithm", measure.Name));

            // Of the measures, only that of fronts is better when higher.
            if (measure.HigherIsBetter)
                AddBestFronts(page, tallies, measure);
        }
        AddCourses(page, comparison);
    }

    private static JsonObject Box(Tally tally) => new()
    {
        ["type"] = "box",
        ["name"] = tally.Name,
        ["y"] = Numbers(tally.Values),
        ["boxmean"] = true,
        ["showlegend"] = false,
    };

    private static void AddBestFronts(Page page, Tally[] tallies, Measure measure)
    {
        string[] objectives = measure.Objectives;
        double[][][] fronts = [.. tallies.Select(tally => tally.Series.Finished.MaxBy(measure.ValueOf)?.Front ?? [])];
        for (int other = 1; other < objectives.Length; other++)
        {
            var traces = tallies.Zip(fronts, (tally, front) =>
                Scatter(tally.Name, "markers", Column(front, 0), Column(front, other)));
            string title = $"Each algorithm's best front: {objectives[other]} against {objectives[0]}";
            page.Chart(title, [.. traces], Layout(objectives[0], objectives[other]));
        }

        static IEnumerable<double?> Column(double[][] front, int objective) =>
            front.Select(point => (double?)point[objective]);
    }

    private static void AddCourses(Page page, Comparison comparison)
    {
        var tallies = comparison.Algorithms;
        MeanCourse[] courses = [.. tallies.Select(tally => MeanCourse.Of(tally.Series))];
        string scope = comparison.Scenarios is null ? "" : "These curves are of the most probable scenario. ";

        page.Heading("Course of the search").Paragraph(scope + CourseRules);
        AddCurves("Mean convergence", comparison.Measure.Objectives[0], course => course.Objective);
        AddCurves("Diversity", "share of the controls' ranges", course => course.Diversity);
        AddCurves("Exploration", "exploration (%)", course => course.Exploration);

        void AddCurves(string title, string axis, Func<MeanCourse, double?[]> figure)
        {
            if (courses.SelectMany(figure).All(value => value is null))
                return;

            var traces = tallies.Zip(courses, (tally, course) =>
                Scatter(tally.Name, "lines", course.Evaluations, figure(course)));
            page.Chart(title, [.. traces], Layout("evaluations", axis));
        }
    }
}
