using System.Text.Json;
using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;
using OpfCluster.Reports.Tables;

namespace OpfCluster.Client.Output;

/// <summary>
/// The files that go with a result or a check. What they show is not asked for until they are written, so the same
/// lists give their names before a search.
/// </summary>
internal static class ResultFiles
{
    public const string TablesFolder = "tables/";
    public const string FrontFile = "front.csv";
    public const string WorkbookFile = "tables.xlsx";

    /// <summary>Where <c>pick</c> writes, unless it is told otherwise.</summary>
    public const string PointFile = "solution.json";

    /// <summary>Stands for what the files show, where only their names are wanted.</summary>
    public static T NotYet<T>() => throw new InvalidOperationException($"there is no {typeof(T).Name} yet");

    /// <summary>All that is made from the result alone, but for its report.</summary>
    public static OutputFile[] Tables(Func<SolveResult> result, bool hasFront) => FilesOf(Sheets(result, hasFront));

    public static OutputFile[] Tables(SolveResult result) => FilesOf(Sheets(result));

    public static OutputFile[] Tables(Func<CheckResult> check) => FilesOf(Sheets(check));

    /// <summary>A result's tables, each with the name of its CSV file.</summary>
    public static (string File, Func<Sheet> Sheet)[] Sheets(SolveResult result) =>
        Sheets(() => result, result.Front is { Count: > 0 });

    /// <summary>A CSV file for each table, and the workbook of them all.</summary>
    public static OutputFile[] FilesOf((string File, Func<Sheet> Sheet)[] tables)
    {
        var sheets = tables.Select(table => (Path.GetFileNameWithoutExtension(table.File), table.Sheet()));
        return
        [
            .. tables.Select(table => new OutputFile(table.File, file => table.Sheet().WriteCsv(file))),
            new(WorkbookFile, file => Workbook.Write(file, sheets)) { IsSlow = true },
        ];
    }

    public static OutputFile Report(Func<string> page) =>
        OutputFile.OfText(OutputFolder.ReportFile, page) with { IsSlow = true };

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

    private static (string File, Func<Sheet> Sheet)[] Sheets(Func<SolveResult> result, bool hasFront)
    {
        (string, Func<Sheet>)[] tables =
        [
            .. Sheets(() => CheckResult.OfBest(result())),
            (TablesFolder + "scenarios.csv", () => ResultTables.Scenarios(result().Scenarios ?? [])),
            (TablesFolder + "first.csv", () => FirstOutageSection.Table(result())),
        ];
        return hasFront ? [.. tables, (FrontFile, () => FrontTable.Of(result().Front!))] : tables;
    }

    private static (string File, Func<Sheet> Sheet)[] Sheets(Func<CheckResult> check)
    {
        var findings = new Lazy<Findings>(() => new Findings(check()));
        return [.. ResultTables.OfSetting.Select(table => Named(table.Name, () => table.Of(findings.Value)))];

        static (string, Func<Sheet>) Named(string name, Func<Sheet> sheet) => ($"{TablesFolder}{name}.csv", sheet);
    }
}
