using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>A point of the grid, with a value for each axis, and its runs.</summary>
internal sealed record GridPoint(double[] At, Tally Result);

/// <summary>A response surface, its best point within the grid, and what it predicts there.</summary>
internal sealed record FittedSurface(ResponseSurface Model, double[] Optimum, double Predicted);

/// <summary>The content of <c>tuning.json</c>.</summary>
internal sealed class Tuning
{
    /// <param name="grid">What was varied.</param>
    /// <param name="all">A series for each of its points.</param>
    public Tuning(ParameterGrid grid, Series[] all)
    {
        var study = all[0].Study;
        (Study, Algorithm, Seed, Runs, Axes, Measure) =
            (study.Source, study.Search.Algorithm, study.Search.Seed, all[0].Runs.Length, grid.Axes, Measure.Of(all));
        Points = [.. grid.Points.Zip(all, (at, series) => new GridPoint(at, new Tally(Describe(at), series, Measure)))];
        var leader = Tally.Leader(Points.Select(point => point.Result), Measure);
        Best = Array.Find(Points, point => point.Result == leader);
        (Surface, SurfaceOfBest) = (Fit(tally => tally.Mean), Fit(tally => tally.Best));
    }

    public int FormatVersion { get; } = 1;

    /// <summary>False if the command was interrupted.</summary>
    public bool Complete => Points.All(point => point.Result.Runs == Runs);
    public string Algorithm { get; }
    public long Seed { get; }
    public int Runs { get; }
    public Measure Measure { get; }
    public Axis[] Axes { get; }
    public GridPoint? Best { get; }

    /// <summary>Through the points' means, and through their best runs. Null if too few points have a feasible run.</summary>
    public FittedSurface? Surface { get; }
    public FittedSurface? SurfaceOfBest { get; }
    public GridPoint[] Points { get; }
    public StudySource Study { get; }

    public string Describe(double[] at) => string.Join(", ", Axes.Zip(at, (axis, value) => $"{axis.Name} = {value:G6}"));

    private FittedSurface? Fit(Func<Tally, double?> figure)
    {
        GridPoint[] known = [.. Points.Where(point => point.Result.Values.Length > 0)];
        if (ResponseSurface.Fit([.. known.Select(point => point.At)], [.. known.Select(point => figure(point.Result)!.Value)]) is not { } model)
            return null;
        double[] optimum = model.Optimum(Measure.HigherIsBetter);
        return new FittedSurface(model, optimum, model.At(optimum));
    }
}
