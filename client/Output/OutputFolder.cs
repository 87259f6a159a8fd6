using System.Security.Cryptography;
using System.Text;
using OpfCluster.Grid.Files;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>The folder that a result goes to.</summary>
internal sealed class OutputFolder
{
    public const string Default = "opfcluster-results";
    public const string ResultFile = "result.json", ReportFile = "report.html";
    private const string CaseFile = SolvedCase.Name + ".m", FrontFile = "front.csv", Tables = "tables";

    private readonly string path;

    private OutputFolder(string path) => this.path = path;

    /// <summary>The result that a user names by its file or by its folder.</summary>
    public static string ResultAt(string path) => Directory.Exists(path) ? Path.Combine(path, ResultFile) : path;

    /// <summary>Makes the folder and tries it, so that a search is not run for nothing.</summary>
    public static OutputFolder Prepare(string? path)
    {
        path ??= Default;
        try
        {
            Directory.CreateDirectory(path);
            File.Create(Path.Combine(path, $".{Guid.NewGuid():N}.tmp"), 1, FileOptions.DeleteOnClose).Dispose();
            return Directory.Exists(Path.Combine(path, ResultFile)) ? throw new IOException($"{ResultFile} is a folder") : new OutputFolder(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Origin(path).Error($"results cannot be written to this folder (--out): {error.Message}");
        }
    }

    public void Write(string name, string text) => AtomicFile.Write(Path.Combine(path, name), Encoding.UTF8.GetBytes(text));

    public void WriteTables(SolveResult result)
    {
        if (result.Front is [_, ..] front)
            Write(FrontFile, FrontTable.Of(front));
        else
            File.Delete(Path.Combine(path, FrontFile));
        Directory.CreateDirectory(Path.Combine(path, Tables));
        foreach (var (name, text) in ResultTables.Of(result))
            Write(Path.Combine(Tables, name), text);
    }

    /// <summary>
    /// Writes the result and prints it, with its report, its tables and, given the study, the solved case.
    /// If the disk fails now, the result still goes to standard output.
    /// </summary>
    public void Deliver(SolveResult result, bool json, StudySpec? study = null)
    {
        var report = Task.Run(() => ResultReport.ToHtml(result));
        string text = result.ToJson(), file = Path.Combine(path, ResultFile);
        try
        {
            Directory.CreateDirectory(path);
            Write(ResultFile, text + "\n");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            Console.WriteLine(text);
            throw new IOException($"{file} could not be written, so the result was printed instead: {error.Message}", error);
        }
        string?[] extras =
        [
            Attempt($"{Tables}/", () => WriteTables(result)),
            study is null ? null : Attempt(CaseFile, () => WriteCase(study, result)),
            Attempt(ReportFile, () => Write(ReportFile, report.GetAwaiter().GetResult())),
        ];
        string beside = string.Join(", ", extras.OfType<string>().Reverse());
        Console.WriteLine(json ? text : $"{Summary.Of(result)}\nWrote {file}{(beside == "" ? "" : $", and beside it {beside}")}");
    }

    private void WriteCase(StudySpec study, SolveResult result)
    {
        string file = Path.Combine(path, CaseFile);
        if (File.Exists(file) && Convert.ToHexStringLower(SHA256.HashData(File.ReadAllBytes(file))) == study.Source.CaseSha256)
            throw new IOException("the one that is there is this study's own case, and is kept. Name another folder with --out");
        Write(CaseFile, SolvedCase.ToMatlab(study, result));
    }

    /// <summary>The result is safe by now, so whatever fails here is only a warning. Gives the name of what was written.</summary>
    private static string? Attempt(string name, Action write)
    {
        try
        {
            write();
            return name;
        }
        catch (Exception error)
        {
            Console.Error.WriteLine($"warning: {name} could not be written: {error.Message}");
            return null;
        }
    }
}
