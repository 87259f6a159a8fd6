using OpfCluster.Opf.Studies;
using OpfCluster.Search.Statistics;

namespace OpfCluster.Opf.Experiments;

/// <summary>A point of the grid, with a value for each axis, and its runs.</summary>
internal sealed record GridPoint(double[] At, Tally Result);

/// <summary>A response surface, its best point within the grid, and what it predicts there.</summary>
internal sealed record FittedSurface(ResponseSurface Model, double[] Optimum, double Predicted)
{
    /// <summary>
    /// With no more points than terms a fit is exact whatever they are, and R² says nothing. This is then the fewest
    /// points with which it does, and otherwise null.
    /// </summary>
    public int? PointsNeeded { get; init; }
}

/// <summary>The content of <c>tuning.json</c>.</summary>
internal sealed class Tuning
{
    /// <param name="grid">What was varied.</param>
    /// <param name="all">A series for each of its points.</param>
    public Tuning(ParameterGrid grid, Series[] all)
    {
        var study = all[0].Study;
        Study = study.Source;
        Algorithm = study.Search.Algorithm;
        Seed = study.Search.Seed;
        Runs = all[0].Runs.Length;
        Axes = grid.Axes;
        Measure = Measure.Of(all);

        Points = [.. grid.Points.Zip(all, (at, series) => new GridPoint(at, new Tally(Describe(at), series, Measure)))];
        var leader = Tally.Leader(Points.Select(point => point.Result), Measure);
        Best = Array.Find(Points, point => point.Result == leader);

        Surface = Fit(tally => tally.Mean);
        SurfaceOfBest = Fit(tally => tally.Best);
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

    /// <summary>Through the points' means. Null if too few points have a feasible run.</summary>
    public FittedSurface? Surface { get; }

    /// <summary>The same, through their best runs.</summary>
    public FittedSurface? SurfaceOfBest { get; }
    public GridPoint[] Points { get; }
    public StudySource Study { get; }

    public string Describe(double[] at) =>
        string.Join(", ", Axes.Zip(at, (axis, value) => $"{axis.Name} = {value:G6}"));

    private FittedSurface? Fit(Func<Tally, double?> figure)
    {
        GridPoint[] feasible = [.. Points.Where(point => point.Result.Values.Length > 0)];
        double[][] places = [.. feasible.Select(point => point.At)];
        double[] responses = [.. feasible.Select(point => figure(point.Result)!.Value)];
        var model = ResponseSurface.Fit(places, responses);
        if (model is null)
            return null;

        double[] optimum = model.Optimum(Measure.HigherIsBetter);
        int needed = model.Terms.Length + 1;
        return new FittedSurface(model, optimum, model.At(optimum))
        {
            PointsNeeded = feasible.Length < needed ? needed : null,
        };
    }
}
