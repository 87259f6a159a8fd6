using System.CommandLine;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Client.Commands;

/// <summary>The flags that override a study's <c>search</c> section.</summary>
internal static class SearchFlags
{
    private static readonly Dictionary<string, Option<string>> ByKey = new()
    {
        ["algorithm"] = Flags.Text("--algorithm", "NAME",
            $"One of {string.Join(", ", SearchReader.AlgorithmNames)} [default: {new SearchSpec().Algorithm}]"),
        ["seed"] = Flags.Text("--seed", "N",
            "The same seed gives the same result, on any number of threads [default: 1]"),
        ["evaluations"] = Flags.Text("--evaluations", "N", "The most candidate settings to judge, over all islands"),
        ["timeLimit"] = Flags.Text("--time-limit", "SECONDS", "Stop after this long, with the best setting so far"),
        ["islands"] = Flags.Text("--islands", "N", "Subpopulations that search side by side"),
        ["population"] = Flags.Text("--population", "N", "Members of each island"),
        ["refine"] = Flags.Text("--refine", "off|repair|islands",
            "What the local solver does for a population method [default: repair, but off in an experiment]"),
    };

    public static IEnumerable<Option> All => ByKey.Values;

    /// <summary>An experiment is on the pure methods, unless it says otherwise.</summary>
    public static StudySpec ApplyInExperiment(ParseResult parsed, StudySpec study) =>
        Apply(parsed, study with { Search = study.Search with { Refine = study.Search.Refine ?? Refining.Off } });

    /// <summary>The study as it is to be searched.</summary>
    public static StudySpec Apply(ParseResult parsed, StudySpec study)
    {
        List<Node> given = [];
        foreach (var (key, flag) in ByKey)
        {
            if (parsed.Value(flag) is { } value)
                given.Add(value with { Key = key });
        }

        var overrides = new Section(new Node(default, "the flags"), given);
        return OutsideViolations.ForSearch(study with { Search = SearchReader.Override(study.Search, overrides) });
    }
}
