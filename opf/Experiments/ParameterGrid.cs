using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Experiments;

/// <summary>Every combination of some axes' values, and the study that each makes.</summary>
internal sealed class ParameterGrid
{
    public const int MostAxes = 4, MostPoints = 1000;

    private static readonly string[] Settings = ["population", "islands", "evaluations", "timeLimit"];

    public ParameterGrid(Axis[] axes)
    {
        if (axes.Length > MostAxes)
            throw new InputException($"--vary takes at most {MostAxes} names");
        if (axes.GroupBy(ShortName, StringComparer.OrdinalIgnoreCase).FirstOrDefault(group => group.Count() > 1) is { } twice)
            throw new InputException($"--vary names '{twice.Key}' twice");
        if (axes.Aggregate(1L, (count, axis) => count * axis.Values.Length) is > MostPoints and var size)
            throw new InputException($"the grid has {size:N0} points, and the limit is {MostPoints:N0}: take longer steps");
        Axes = axes;
        Points = axes.Aggregate((double[][])[[]], (points, axis) => [.. points.SelectMany(point => axis.Values.Select(value => (double[])[.. point, value]))]);
    }

    public Axis[] Axes { get; }
    public double[][] Points { get; }

    /// <summary>A study for each point.</summary>
    /// <param name="read">Reads the study with some of its values changed, and with the flags applied.</param>
    public StudySpec[] Studies(Func<StudyChange[], StudySpec> read)
    {
        var plain = read([]);
        string[] parameters = [.. (Algorithm.Find(plain.Search.Algorithm)?.Parameters ?? []).Select(parameter => parameter.Name)];
        string[] known = [.. parameters, .. Settings, "carbonTax"];
        string[] keys = [.. Axes.Select(axis => Names.Find(ShortName(axis), known) ?? (ShortName(axis).Contains('.') ? axis.Name
            : throw new Origin("--vary")
                .Error($"{Names.Unknown($"{plain.Search.Algorithm} parameter", ShortName(axis), known)}, or the path of a study's value")))];
        Dictionary<string, StudySpec> variants = new() { [""] = plain };
        return [.. Points.Select(point =>
        {
            Node[] values = [.. Axes.Select((axis, k) => axis.Give(keys[k], point[k]))];
            StudyChange[] changes =
                [.. values.Where(value => !parameters.Contains(value.Key) && !Settings.Contains(value.Key)).Select(value => new StudyChange(value))];
            string variant = string.Join(' ', changes.Select(change => change.Value.Scalar));
            var study = variants.GetValueOrDefault(variant) ?? (variants[variant] = read(changes));
            var given = new Node(new Origin("--vary"), "parameters") { Members = [.. values.Where(value => parameters.Contains(value.Key))] };
            return study with { Search = SearchReader.Override(study.Search, new Section(given, [given, .. values.Where(value => Settings.Contains(value.Key))])) };
        })];
    }

    private static string ShortName(Axis axis) => axis.Name.Split('.') is (["search", "parameters", _] or ["search", _]) and [.., var last] ? last : axis.Name;
}
