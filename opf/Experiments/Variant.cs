using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Experiments;

/// <summary>One entry of a comparison: an algorithm, with the settings in which it differs from the study's.</summary>
internal sealed class Variant
{
    private const string Form = "as in mode,mode:population=30:variant=7";

    /// <summary>The keys of <c>search</c> that a variant may set. Seeds and budgets are the same for all.</summary>
    private static readonly string[] Settings =
        ["population", "islands", "start", "constraints", "surrogate", "refine"];

    private readonly Section overrides;

    private Variant(string text, Origin origin)
    {
        string[] parts = text.Split(':', StringSplitOptions.TrimEntries);
        var algorithm = new Node(origin, "algorithm") { Scalar = parts[0] };
        string name = SearchReader.ReadAlgorithm(algorithm);
        Node[] values = [.. parts.Skip(1).Select(part => ReadValue(part, name, origin))];
        if (values.DistinctBy(value => value.Key).Count() < values.Length)
            throw origin.Error($"'{text}' sets the same thing twice");

        var byIsSetting = values.ToLookup(value => Settings.Contains(value.Key));
        var parameters = new Node(origin, "parameters") { Members = [.. byIsSetting[false]] };
        overrides = new Section(algorithm, [algorithm, parameters, .. byIsSetting[true]]);
        Name = string.Join(':', values.Select(value => $"{value.Key}={value.Scalar}").Prepend(name));
    }

    public string Name { get; }

    /// <summary>Reads a list such as <c>pso,mode:population=50:variant=7</c>.</summary>
    public static Variant[] ParseAll(string list, Origin origin)
    {
        string[] items = list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        if (Array.Find(items, item => item.Split(':')[0].Contains('=')) is { } stray)
            throw origin.Error($"'{stray}' must follow its algorithm after a colon, {Form}");

        Variant[] variants = [.. items.Select(item => new Variant(item, origin))];
        bool repeats = variants.DistinctBy(variant => variant.Name).Count() < variants.Length;
        if (variants.Length == 0 || repeats)
            throw origin.Error($"give one or more different names, with commas between them, {Form}");
        return variants;
    }

    public SearchSpec ApplyTo(SearchSpec search) => SearchReader.Override(search, overrides);

    private static Node ReadValue(string text, string algorithm, Origin origin)
    {
        string[] sides = text.Split('=', StringSplitOptions.TrimEntries);
        if (sides.Length != 2)
            throw origin.Error($"'{text}' must be NAME=VALUE, {Form}");

        var parameters = (Algorithm.Find(algorithm)?.Parameters ?? []).Select(parameter => parameter.Name);
        string[] known = [.. parameters, .. Settings];
        string key = Names.Find(sides[0], known)
            ?? throw origin.Error(Names.Unknown($"{algorithm} parameter", sides[0], known));
        return new Node(origin, key) { Scalar = sides[1] };
    }
}
