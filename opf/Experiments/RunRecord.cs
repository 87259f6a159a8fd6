namespace OpfCluster.Opf.Experiments;

/// <summary>A search after some evaluations. The objective is null until it has a feasible setting.</summary>
internal sealed record CoursePoint(long Evaluations, double? Objective, double Diversity);

/// <summary>What an experiment keeps of one run.</summary>
/// <param name="Seed">Runs with the same seed are paired.</param>
/// <param name="Objective">The first objective, or its expectation over scenarios. Null if the run is infeasible.</param>
/// <param name="Seconds">The wall time of the search.</param>
/// <param name="Evaluations">Candidates judged.</param>
/// <param name="Scenarios">The first objective in each scenario, null where that is infeasible.</param>
/// <param name="Front">The objectives of each point of the front.</param>
/// <param name="Course">The history, thinned.</param>
internal sealed record RunRecord(long Seed, double? Objective, double Seconds, long Evaluations, double?[] Scenarios, double[][] Front, CoursePoint[] Course)
{
    private const int LongestCourse = 100;

    public static RunRecord Of(SolveResult result, string[] objectives)
    {
        bool feasible = result.Status == SolveResult.Feasible;
        var history = result.History;
        int stride = history.Count / LongestCourse + 1;
        // Outages that are excluded as unsecurable leave a violation even in a feasible run.
        double allowed = history is [.., { Violation: { } left }] ? left : 0;
        return new RunRecord(result.Seed, feasible ? (result.Expected ?? result.Best.Objectives)[objectives[0]] : null, result.Seconds, result.Evaluations,
            [.. (result.Scenarios ?? []).Select(scenario => scenario.Best.Feasible ? scenario.Best.Objectives[objectives[0]] : (double?)null)],
            [.. (result.Front ?? []).Select(point => objectives.Select(name => point.Objectives[name]).ToArray())],
            [.. history.Where((_, k) => k % stride == 0 || k == history.Count - 1).Select(point =>
                new CoursePoint(point.Evaluations, feasible && point.Violation <= allowed ? point.Objective : null,
                    double.IsFinite(point.Diversity) ? point.Diversity : 0))]);
    }
}
