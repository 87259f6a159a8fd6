namespace OpfCluster.Opf.Experiments;

/// <summary>The course of a series' searches, averaged at even steps of evaluations.</summary>
/// <param name="Evaluations">The steps.</param>
/// <param name="Objective">Over the feasible runs, from when all of them have a feasible setting.</param>
/// <param name="Diversity">Over all runs.</param>
/// <param name="Exploration">
/// Each run's diversity as a percentage of its own highest. The rest is exploitation.
/// </param>
internal sealed record MeanCourse(
    double?[] Evaluations, double?[] Objective, double?[] Diversity, double?[] Exploration)
{
    private const int Steps = 100;

    /// <summary>What is to be averaged, at one point of a run.</summary>
    private delegate double? Figure(RunRecord run, CoursePoint point);

    public static MeanCourse Of(Series series)
    {
        RunRecord[] runs = [.. series.Finished.Where(run => run.Course.Length > 0)];
        if (runs.Length == 0)
            return new([], [], [], []);

        RunRecord[] feasibleRuns = [.. runs.Where(run => run.Objective is not null)];
        long[] steps = EvenSteps(runs);
        return new MeanCourse(
            Evaluations: [.. steps.Select(step => (double?)step)],
            Objective: Means(feasibleRuns, steps, (_, point) => point.Objective),
            Diversity: Means(runs, steps, (_, point) => point.Diversity),
            Exploration: Means(runs, steps, ExplorationAt));
    }

    /// <summary>From when every run has its first point, to when the longest ends.</summary>
    private static long[] EvenSteps(RunRecord[] runs)
    {
        long first = runs.Max(run => run.Course[0].Evaluations);
        long last = runs.Max(run => run.Course[^1].Evaluations);
        return [.. Enumerable.Range(0, Steps + 1).Select(step => first + (last - first) * step / Steps).Distinct()];
    }

    private static double? ExplorationAt(RunRecord run, CoursePoint point) =>
        point.Diversity == 0 ? 0 : 100 * point.Diversity / run.Course.Max(other => other.Diversity);

    /// <summary>Null at a step where some run has no figure.</summary>
    private static double?[] Means(RunRecord[] runs, long[] steps, Figure figure) => Array.ConvertAll(steps, step =>
    {
        double?[] values = [.. runs.Select(run => Interpolate(run, step, figure))];
        return values.Contains(null) ? null : values.Average();
    });

    /// <summary>Linear between the points either side. A run that has ended keeps its last figure.</summary>
    private static double? Interpolate(RunRecord run, long evaluations, Figure figure)
    {
        var before = run.Course.Last(point => point.Evaluations <= evaluations);
        var after = Array.Find(run.Course, point => point.Evaluations > evaluations);
        double? start = figure(run, before);
        if (after is null)
            return start;

        double? rise = figure(run, after) - start;
        return start + rise * (evaluations - before.Evaluations) / (after.Evaluations - before.Evaluations);
    }
}
