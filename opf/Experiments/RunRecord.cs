using OpfCluster.Opf.Results;
using OpfCluster.Opf.Strategies;
using static OpfCluster.Opf.Results.ObjectiveWords;

namespace OpfCluster.Opf.Experiments;

/// <summary>A search after some evaluations. The objective is null until it has a feasible setting.</summary>
internal sealed record CoursePoint(long Evaluations, double? Objective, double Diversity);

/// <summary>What an experiment keeps of one run.</summary>
/// <param name="Seed">Runs with the same seed are paired.</param>
/// <param name="Objective">
/// The first objective with any penalty, or its expectation over scenarios. Null if the run is infeasible.
/// </param>
/// <param name="Seconds">The wall time of the search.</param>
/// <param name="Evaluations">Candidates judged.</param>
/// <param name="Scenarios">The first objective in each scenario, null where that is infeasible.</param>
/// <param name="Front">The objectives of each point of the front.</param>
/// <param name="Course">The history, thinned.</param>
internal sealed record RunRecord(
    long Seed,
    double? Objective,
    double Seconds,
    long Evaluations,
    double?[] Scenarios,
    double[][] Front,
    CoursePoint[] Course)
{
    /// <summary>A history is thinned to about this many points, or fewer.</summary>
    private const int LongestCourse = 100;

    public static RunRecord Of(SolveResult result, string[] objectives)
    {
        bool isFeasible = result.Status == SolveResult.Feasible;
        var overall = result.Expected ?? result.Best.Objectives;
        double? penalty = result.Scenarios?.Sum(each => each.Probability * each.Best.Penalty) ?? result.Best.Penalty;
        double? objective = isFeasible ? WithPenalty(objectives[0], overall[objectives[0]], penalty) : null;

        double?[] scenarios = [.. (result.Scenarios ?? []).Select(scenario => FirstIfFeasible(scenario.Best))];
        double[][] front = [.. (result.Front ?? []).Select(AllObjectives)];
        var course = CourseOf(result.History, isFeasible);
        return new RunRecord(result.Seed, objective, result.Seconds, result.Evaluations, scenarios, front, course);

        double? FirstIfFeasible(Solution solution) =>
            solution.Feasible ? WithPenalty(objectives[0], solution.Objectives[objectives[0]], solution.Penalty) : null;

        double[] AllObjectives(Solution solution) => [.. objectives.Select(name => solution.Objectives[name])];
    }

    private static CoursePoint[] CourseOf(IReadOnlyList<HistoryPoint> history, bool endsFeasible)
    {
        // Outages that are excluded as unsecurable leave a violation even in a feasible run.
        double finalViolation = history.Count > 0 ? history[^1].Violation ?? 0 : 0;
        int stride = history.Count / LongestCourse + 1;

        List<CoursePoint> course = [];
        foreach (var point in history.Where((_, k) => k % stride == 0 || k == history.Count - 1))
        {
            bool isFeasible = endsFeasible && point.Violation <= finalViolation;
            double diversity = double.IsFinite(point.Diversity) ? point.Diversity : 0;
            course.Add(new CoursePoint(point.Evaluations, isFeasible ? point.Objective : null, diversity));
        }
        return [.. course];
    }
}
