using OpfCluster.Opf.Input;
using OpfCluster.Opf.Results;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Opf.Experiments;

/// <summary>
/// The one number by which an experiment's runs are judged: the objective, its expectation over scenarios, or the
/// front's hypervolume.
/// </summary>
/// <param name="Name">What it is, with its unit.</param>
/// <param name="Objectives">The study's objectives, with their units.</param>
/// <param name="Bounds">
/// With fronts, the best and the worst of each objective over all runs, which hypervolumes are scaled to.
/// </param>
internal sealed record Measure(string Name, string[] Objectives, double[][]? Bounds)
{
    public bool HigherIsBetter { get; private init; } = Bounds is not null;

    public static Measure Of(IReadOnlyList<Series> all)
    {
        var study = all[0].Study;
        Func<string, string> label =
            study.Security.Prices is null ? ObjectiveWords.Label : ObjectiveWords.LabelWithPenalty;
        string[] objectives = [.. study.Objectives.Select(Names.Of).Select(label)];
        if (study.Scenarios.Length > 0 || objectives.Length == 1)
        {
            string name = study.Scenarios.Length > 0 ? $"expected {objectives[0]}" : objectives[0];
            return new Measure(name, objectives, Bounds: null) { HigherIsBetter = study.Objectives[0].Sense() < 0 };
        }

        double[][] points = [.. all.SelectMany(series => series.Finished).SelectMany(run => run.Front)];
        return new Measure("hypervolume", objectives, BoundsOf(points, objectives.Length));
    }

    /// <summary>Null for a run that is infeasible or unfinished.</summary>
    public double? ValueOf(RunRecord? run)
    {
        if (run?.Objective is null)
            return null;
        return Bounds is null ? run.Objective : Pareto.Hypervolume(Pareto.Scale(run.Front, Bounds));
    }

    /// <summary>Sorts values from the best, with a missing one last.</summary>
    public double Badness(double? value) => (HigherIsBetter ? -value : value) ?? double.PositiveInfinity;

    private static double[][] BoundsOf(double[][] points, int objectives)
    {
        if (points.Length == 0)
            return [];

        double[] best = [.. Enumerable.Range(0, objectives).Select(k => points.Min(point => point[k]))];
        double[] worst = [.. Enumerable.Range(0, objectives).Select(k => points.Max(point => point[k]))];
        return [best, worst];
    }
}
