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
    public void Record(Strategy search, Report[] reports)
    {
        if (search.Epochs % Stride != 0 && !search.IsDone)
            return;

        var best = search.Incumbent;
        Points.Add(new HistoryPoint(
            search.Evaluations,
            Objective: best?.Objectives[0],
            Violation: best?.IntactViolation + best?.OutageViolation,
            Islands: [.. reports.Take(MostIslands).Select(BestObjective)],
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
