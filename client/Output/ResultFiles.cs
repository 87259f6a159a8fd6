using System.Text.Json;
using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>
/// The files that go with a result or a check. What they show is not asked for until they are written, so the same
/// lists give their names before a search.
/// </summary>
internal static class ResultFiles
{
    public const string TablesFolder = "tables/";
    public const string FrontFile = "front.csv";

    /// <summary>Where <c>pick</c> writes, unless it is told otherwise.</summary>
    public const string PointFile = "solution.json";

    /// <summary>Stands for what the files show, where only their names are wanted.</summary>
    public static T NotYet<T>() => throw new InvalidOperationException($"there is no {typeof(T).Name} yet");

    /// <summary>All that is made from the result alone, but for its report.</summary>
    public static OutputFile[] Tables(Func<SolveResult> result, bool hasFront)
    {
        OutputFile[] tables =
        [
            .. Tables(() => result().Best),
            Table(ResultTables.ScenariosName, () => ResultTables.Scenarios(result().Scenarios ?? [])),
        ];
        return hasFront ? [.. tables, OutputFile.OfText(FrontFile, () => FrontTable.Of(result().Front!))] : tables;
    }

    public static OutputFile[] Tables(SolveResult result) => Tables(() => result, result.Front is { Count: > 0 });

    public static OutputFile[] Tables(Func<Solution> setting) =>
        [.. ResultTables.OfSetting.Select(table => Table(table.Name, () => table.Of(setting())))];

    public static OutputFile Case(StudySpec study, Func<SolveResult> result) =>
        new(SolvedCase.FileName(study), file => file.Write(SolvedCase.ToFile(study, result())));

    /// <summary>The solution files, or none if the study is no scenario of the competition.</summary>
    public static OutputFile[] Entry(StudySpec? study, Func<CompetitionEntry> entry) => study?.Competition is null
        ? []
        :
        [
            new(CompetitionEntry.IntactFile, file => entry().WriteIntact(file)),
            new(CompetitionEntry.OutagesFile, file => entry().WriteOutages(file)),
        ];

    /// <summary>A point of a result's front, as <c>check --solution</c> reads it.</summary>
    public static string Point(SolveResult result, Solution point)
    {
        var types = ResultJson.Default;
        var document = JsonSerializer.SerializeToNode(point, types.Solution)!;
        if (result.Contingencies.Excluded.Any(exclusion => exclusion.Reason == Exclusion.Unsecurable))
            document["contingencies"] = JsonSerializer.SerializeToNode(result.Contingencies, types.Contingencies);
        return document.ToJsonString(types.Options) + "\n";
    }

    /// <summary>The SHA-256 of each file that <c>pick</c> can make of a result.</summary>
    public static IEnumerable<string> HashesOfPoints(SolveResult result) =>
        (result.Front ?? []).Select(point => FileIdentity.Sha256OfText(Point(result, point)));

    private static OutputFile Table(string name, Func<string> text) => OutputFile.OfText(TablesFolder + name, text);
}
