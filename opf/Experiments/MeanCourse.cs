namespace OpfCluster.Opf.Experiments;

/// <summary>The course of a series' searches, averaged at even steps of evaluations.</summary>
/// <param name="Evaluations">The steps.</param>
/// <param name="Objective">Over the feasible runs, from when all of them have a feasible setting.</param>
/// <param name="Diversity">Over all runs.</param>
/// <param name="Exploration">Each run's diversity as a percentage of its own highest. The rest is exploitation.</param>
internal sealed record MeanCourse(double?[] Evaluations, double?[] Objective, double?[] Diversity, double?[] Exploration)
{
    private const int Steps = 100;

    public static MeanCourse Of(Series series)
    {
        RunRecord[] runs = [.. series.Finished.Where(run => run.Course.Length > 0)];
        if (runs.Length == 0)
            return new([], [], [], []);
        long first = runs.Max(run => run.Course[0].Evaluations), last = runs.Max(run => run.Course[^1].Evaluations);
        long[] steps = [.. Enumerable.Range(0, Steps + 1).Select(step => first + (last - first) * step / Steps).Distinct()];
        return new([.. steps.Select(step => (double?)step)], Mean([.. runs.Where(run => run.Objective is not null)], (_, point) => point.Objective),
            Mean(runs, (_, point) => point.Diversity),
            Mean(runs, (run, point) => point.Diversity == 0 ? 0 : 100 * point.Diversity / run.Course.Max(other => other.Diversity)));

        double?[] Mean(RunRecord[] over, Func<RunRecord, CoursePoint, double?> figure) => [.. steps
            .Select(step => over.Select(run => At(run.Course, step, point => figure(run, point))).ToArray())
            .Select(values => values.Contains(null) ? null : values.Average())];
    }

    /// <summary>On a straight line between the points either side. A run that has ended keeps its last figure.</summary>
    private static double? At(CoursePoint[] course, long evaluations, Func<CoursePoint, double?> figure)
    {
        var before = course.Last(point => point.Evaluations <= evaluations);
        return Array.Find(course, point => point.Evaluations > evaluations) is not { } after ? figure(before)
            : figure(before) + (figure(after) - figure(before)) * (evaluations - before.Evaluations) / (after.Evaluations - before.Evaluations);
    }
}
