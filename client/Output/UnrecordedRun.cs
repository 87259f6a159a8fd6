using System.Text;
using System.Text.Json;
using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Input;
using OpfCluster.Reports.Tables;

namespace OpfCluster.Client.Output;

/// <summary>
/// Recognises a run in a folder without a record, as the first release left them, so the names and marks here are that
/// release's. A file alone is never a run. One that its result gives again is certain, and any other is presumed.
/// </summary>
internal sealed class UnrecordedRun(string folder)
{
    /// <summary>In bytes. Every mark of a file's start lies within this.</summary>
    private const int HeadLength = 4096;

    /// <summary>In bytes, and many times the largest report.</summary>
    private const int LargestReport = 256 << 20;

    private const string PageMark = "img-src data: blob:\">\n<link rel=\"icon\" href=\"data:,\">\n<title>";
    private const string PageEnd = "</script>\n</body>\n</html>\n";
    private const string LatexMark = @"\begin{tabular}";

    private static readonly string[] TablesOfSetting =
    [
        "generators", "taps", "shifters", "shunts", "dclines", "buses", "branches", "outages", "limits", "relaxed",
        "actions",
    ];

    private static readonly string[] LaterTables = ["violations", "excluded", "interfaces", "remedies", "first"];

    private static readonly string[] TablesOfExperiment =
        ["summary", "tests", "runs", "ranks", "scenarios", "studies", "grid", "surface"];

    public static WrittenFile[] FilesIn(string folder) => InputLog.Unnoted(new UnrecordedRun(folder).Find);

    /// <summary>That release could leave a result and an experiment in one folder.</summary>
    private WrittenFile[] Find()
    {
        string? report = Try(() => InputFile.ReadText(PathOf(OutputFolder.ReportFile), LargestReport));
        bool isOurReport = report is not null && IsPage(report);
        bool hasResult = File.Exists(PathOf(OutputFolder.ResultFile));

        WrittenFile[] files =
        [
            .. OfResult(),
            .. AsRun(isOurReport && !hasResult ? OfReportAlone(report!) : []),
            .. AsRun(OfExperiment("", "comparison.json")),
            .. AsRun(OfExperiment("", "tuning.json")),
        ];
        if (isOurReport && files.Length > 0)
            files = [.. files, .. Presume([OutputFolder.ReportFile, .. OfLaterRelease()], files[0].Run)];
        return [.. files.DistinctBy(file => file.Name)];
    }

    /// <summary>What has been added to a run since, for a folder whose record was deleted.</summary>
    private string[] OfLaterRelease() => Starts("tables/violations.csv", "state,category,outage,")
        ? [OutputFolder.CheckFile, ResultFiles.WorkbookFile, .. LaterTables.Select(name => $"tables/{name}.csv")]
        : [];

    private static bool IsPage(string text) =>
        text.Contains(PageMark) && text.EndsWith(PageEnd, StringComparison.Ordinal);

    private static T? Try<T>(Func<T> read) where T : class
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>That release's tables are the first columns of today's. Null if the file is another.</summary>
    private WrittenFile? GivenAgain(string name, Sheet table, string run)
    {
        if (ContentOf(name) is not { } content)
            return null;
        string? header = Try(() => File.ReadLines(PathOf(name)).FirstOrDefault(""));
        string made = table.FirstColumns(header?.Split(',').Length ?? 0).ToCsv();
        return content == FileIdentity.Sha256OfText(made) ? new WrittenFile(name, content, run) : null;
    }

    private WrittenFile[] OfResult()
    {
        string? run = ContentOf(OutputFolder.ResultFile);
        if (run is null || Try(() => ResultReader.Load(PathOf(OutputFolder.ResultFile))) is not { } result)
            return [];

        var tables = ResultFiles.Sheets(result).Select(table => GivenAgain(table.File, table.Sheet(), run));
        List<WrittenFile> files = [.. tables.OfType<WrittenFile>()];
        if (files.Count == 0)
            return [];

        if (ContentOf(ResultFiles.PointFile) is { } point && ResultFiles.HashesOfPoints(result).Contains(point))
            files.Add(new WrittenFile(ResultFiles.PointFile, point, run));
        return [.. files, .. Presume([OutputFolder.ResultFile, .. MadeWithStudy(result)], run)];
    }

    /// <summary>A solved PSS/E case is the user's own text, and bears no mark.</summary>
    private IEnumerable<string> MadeWithStudy(SolveResult result)
    {
        if (HeadOf("solved.m").Contains("\n% - OpfCluster "))
            yield return "solved.m";

        string format = result.Score is null ? Path.GetExtension(result.Study.Case).ToLowerInvariant() : ".raw";
        if (format is ".raw" or ".rawx")
            yield return "solved" + format;

        foreach (string name in result.Score is null ? [] : Entry())
            yield return name;
    }

    private string[] Entry() => Starts(CompetitionEntry.IntactFile, "--bus section\ni,v,theta,b\n")
        ? [CompetitionEntry.IntactFile, CompetitionEntry.OutagesFile]
        : [];

    /// <summary>What <c>check</c> writes, or <c>report</c> away from its result.</summary>
    private string[] OfReportAlone(string report)
    {
        string[] tables = [.. TablesOfSetting.Select(name => $"tables/{name}.csv")];
        if (!tables.All(table => File.Exists(PathOf(table))))
            return [];
        if (report.Contains("<h2>This check</h2>"))
            return [.. tables, .. Entry()];

        (string Name, string Header)[] others =
            [("tables/scenarios.csv", "scenario,probability,load,wind_m_per_s,"), (ResultFiles.FrontFile, "point,")];
        return [.. tables, .. others.Where(file => Starts(file.Name, file.Header)).Select(file => file.Name)];
    }

    /// <param name="inner">The subfolder of a study with its slash, or nothing for the top.</param>
    /// <param name="dataFile">The experiment's main file.</param>
    private string[] OfExperiment(string inner, string dataFile)
    {
        using var data = Try(() => new JsonFile(PathOf(inner + dataFile)));
        if (data is null || JsonFile.Member(data.Root, "complete") is null)
            return [];

        var stems = TablesOfExperiment.Select(name => inner + name).Where(stem => Starts(stem + ".tex", LatexMark));
        string[] tables = [.. stems.SelectMany(stem => new[] { stem + ".csv", stem + ".md", stem + ".tex" })];
        if (tables.Length == 0)
            return [];
        if (inner.Length > 0)
            return [inner + dataFile, inner + OutputFolder.ReportFile, .. tables];

        var studies = JsonFile.Member(data.Root, "studies") is { ValueKind: JsonValueKind.Array } list
            ? list.EnumerateArray().Select(study => $"{study}").Where(IsPlainName)
            : [];
        return [dataFile, .. tables, .. studies.SelectMany(study => OfExperiment(study + "/", dataFile))];

        static bool IsPlainName(string name) => name.Length > 0 && !name.AsSpan().ContainsAny("./\\:");
    }

    private WrittenFile[] AsRun(string[] names) => names.Length == 0 ? [] : [.. Presume(names, ContentOf(names[0]))];

    private IEnumerable<WrittenFile> Presume(string[] names, string? run)
    {
        foreach (string name in names)
        {
            if (ContentOf(name) is { } content)
                yield return new WrittenFile(name, content, run, IsPresumed: true);
        }
    }

    private bool Starts(string name, string mark) => HeadOf(name).StartsWith(mark, StringComparison.Ordinal);

    private string HeadOf(string name) => Try(() =>
    {
        using var file = File.OpenRead(PathOf(name));
        var head = new byte[HeadLength];
        return Encoding.UTF8.GetString(head, 0, file.ReadAtLeast(head, HeadLength, throwOnEndOfStream: false));
    }) ?? "";

    private string? ContentOf(string name) => FileIdentity.Sha256OfFile(PathOf(name));

    private string PathOf(string name) => Path.Combine(folder, name);
}
