using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Experiments;

/// <summary>Every combination of some axes' values, and the study that each makes.</summary>
internal sealed class ParameterGrid
{
    public const int MostAxes = 4;
    public const int MostPoints = 1000;

    /// <summary>The keys of <c>search</c> that an axis sets in place of their flags.</summary>
    private static readonly string[] Settings = ["population", "islands", "evaluations", "timeLimit"];

    public ParameterGrid(Axis[] axes)
    {
        if (axes.Length > MostAxes)
            throw new InputException($"--vary takes at most {MostAxes} names");

        var byName = axes.GroupBy(ShortName, StringComparer.OrdinalIgnoreCase);
        var repeated = byName.FirstOrDefault(group => group.Count() > 1);
        if (repeated is not null)
            throw new InputException($"--vary names '{repeated.Key}' twice");

        long size = axes.Aggregate(1L, (count, axis) => count * axis.Values.Length);
        if (size > MostPoints)
        {
            throw new InputException(
                $"the grid has {size:N0} points, and the limit is {MostPoints:N0}: take longer steps");
        }

        Axes = axes;
        Points = Combinations(axes);
    }

    public Axis[] Axes { get; }

    /// <summary>Each has a value for every axis. The last axis varies fastest.</summary>
    public double[][] Points { get; }

    /// <summary>A study for each point.</summary>
    /// <param name="read">Reads the study with some of its values changed, and with the flags applied.</param>
    public StudySpec[] Studies(Func<StudyChange[], StudySpec> read)
    {
        var plain = read([]);
        string algorithm = plain.Search.Algorithm;
        string[] parameters = [.. (Algorithm.Find(algorithm)?.Parameters ?? []).Select(parameter => parameter.Name)];
        string[] keys = [.. Axes.Select(axis => KeyOf(axis, algorithm, parameters))];

        // Points that differ only in their search share one reading of the study.
        Dictionary<string, StudySpec> variants = new() { [""] = plain };
        List<StudySpec> studies = [];
        foreach (double[] point in Points)
        {
            Node[] values = [.. Axes.Select((axis, k) => axis.ToNode(keys[k], point[k]))];
            Node[] ofAlgorithm = [.. values.Where(value => parameters.Contains(value.Key))];
            Node[] ofSearch = [.. values.Where(value => Settings.Contains(value.Key))];
            Node[] ofStudy = [.. values.Except(ofAlgorithm).Except(ofSearch)];

            string variant = string.Join(' ', ofStudy.Select(value => value.Scalar));
            if (!variants.ContainsKey(variant))
                variants[variant] = read([.. ofStudy.Select(value => new StudyChange(value))]);
            studies.Add(WithSearch(variants[variant], ofAlgorithm, ofSearch));
        }
        return [.. studies];
    }

    private static double[][] Combinations(Axis[] axes)
    {
        double[][] points = [[]];
        foreach (var axis in axes)
            points = [.. points.SelectMany(point => axis.Values.Select(value => point.Append(value).ToArray()))];
        return points;
    }

    /// <summary>What an axis varies: a parameter or a setting by its name, or a study's value by its path.</summary>
    private static string KeyOf(Axis axis, string algorithm, string[] parameters)
    {
        string name = ShortName(axis);
        string[] known = [.. parameters, .. Settings, "carbonTax"];
        if (Names.Find(name, known) is { } key)
            return key;
        if (name.Contains('.'))
            return axis.Name;

        string unknown = Names.Unknown($"{algorithm} parameter", name, known);
        throw new Origin("--vary").Error($"{unknown}, or the path of a study's value");
    }

    private static StudySpec WithSearch(StudySpec study, Node[] parameters, Node[] settings)
    {
        var mapping = new Node(new Origin("--vary"), "parameters") { Members = parameters };
        var section = new Section(mapping, [mapping, .. settings]);
        return study with { Search = SearchReader.Override(study.Search, section) };
    }

    /// <summary>A parameter or a setting may be named with its path, or without.</summary>
    private static string ShortName(Axis axis) => axis.Name.Split('.') switch
    {
        ["search", "parameters", var parameter] => parameter,
        ["search", var setting] => setting,
        _ => axis.Name,
    };
}
