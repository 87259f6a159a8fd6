namespace OpfCluster.Opf.Strategies;

/// <summary>The course of a search, thinned as it grows.</summary>
internal sealed class History
{
    /// <summary>About as many points as a chart can show.</summary>
    private const int MostPoints = 400;

    /// <summary>More lines than this cannot be told apart in a chart.</summary>
    private const int MostIslands = 16;

    public List<HistoryPoint> Points { get; set; } = [];

    /// <summary>The epochs from one point to the next.</summary>
    public int Stride { get; set; } = 1;

    /// <summary>Notes an epoch that has just been merged, if it is due or is the last.</summary>
    /// <param name="search">The search.</param>
    /// <param name="reports">Its islands'.</param>
    /// <param name="sense">That of the first objective, which is noted as users read it.</param>
    public void Record(Strategy search, Report[] reports, int sense)
    {
        if (search.Epochs % Stride != 0 && !search.IsDone)
            return;

        var best = search.Incumbent;
        Points.Add(new HistoryPoint(
            search.Evaluations,
            Objective: sense * best?.Objectives[0],
            Violation: best?.IntactViolation + best?.OutageViolation,
            Islands: [.. reports.Take(MostIslands).Select(report => sense * BestObjective(report))],
            Diversity: reports.Average(report => report.Diversity)));

        if (Points.Count == MostPoints && !search.IsDone)
        {
            Points = [.. Points.Where((_, k) => k % 2 == 0)];
            Stride *= 2;
        }
    }

    private static double? BestObjective(Report report)
    {
        double objective = report.Best?.Verdict.Objectives[0] ?? double.NaN;
        return double.IsFinite(objective) ? objective : null;
    }
}
