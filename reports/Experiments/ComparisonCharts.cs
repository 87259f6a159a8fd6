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
    /// <summary>More fronts of one algorithm would only cover each other, and make the page slow.</summary>
    private const int MostFrontsShown = 100;

    /// <summary>Small and faint, so that the places where many runs agree stand out.</summary>
    private const double SizeOfManyPoints = 4, OpacityOfManyPoints = 0.4;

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
            if (measure.Bounds is not null)
                AddFronts(page, tallies, measure);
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

    private static void AddFronts(Page page, Tally[] tallies, Measure measure)
    {
        string[] objectives = measure.Objectives;
        int runs = tallies.Max(tally => tally.Runs);
        string shown = runs > MostFrontsShown ? $"the first {MostFrontsShown} runs" : "all runs";
        for (int other = 1; other < objectives.Length; other++)
        {
            string axes = $"{objectives[other]} against {objectives[0]}";
            JsonObject[] best = [.. tallies.Select(tally => BestFront(tally, measure, other))];
            JsonObject[] all = [.. tallies.Select(tally => AllFronts(tally, other))];
            page.Chart($"Each algorithm's best front: {axes}", best, Layout(objectives[0], objectives[other]));
            page.Chart($"The fronts of {shown}: {axes}", all, Layout(objectives[0], objectives[other]));
        }
    }

    private static JsonObject BestFront(Tally tally, Measure measure, int objective) =>
        AgainstFirstObjective(tally.Name, tally.Series.Finished.MaxBy(measure.ValueOf)?.Front ?? [], objective);

    private static JsonObject AllFronts(Tally tally, int objective)
    {
        double[][] points = [.. tally.Series.Finished.Take(MostFrontsShown).SelectMany(run => run.Front)];
        var marker = new JsonObject { ["size"] = SizeOfManyPoints, ["opacity"] = OpacityOfManyPoints };
        return AgainstFirstObjective(tally.Name, points, objective).With("marker", marker);
    }

    private static JsonObject AgainstFirstObjective(string name, double[][] points, int objective)
    {
        var x = points.Select(point => (double?)point[0]);
        var y = points.Select(point => (double?)point[objective]);
        return Scatter(name, "markers", x, y);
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
