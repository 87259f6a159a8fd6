using System.Text.Json;
using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>The folder that a search's result goes to.</summary>
internal sealed class ResultFolder
{
    private static readonly string[] EntryFiles = [CompetitionEntry.IntactFile, CompetitionEntry.OutagesFile];

    private readonly StudySpec? study;
    private readonly OutputFolder folder;

    /// <param name="path">The folder, or null for the default.</param>
    /// <param name="study">Null if it is not at hand, and then there is no solved case.</param>
    /// <param name="hasFront">Whether the result may have a front.</param>
    /// <param name="inputs">What the command has read.</param>
    public ResultFolder(string? path, StudySpec? study, bool hasFront, InputLog inputs)
    {
        this.study = study;
        var beside = FilesBeside(ResultFiles.NotYet<SolveResult>, hasFront);
        var claim = new Claim([OutputFolder.ResultFile, .. beside.Select(file => file.Name)], inputs);
        folder = OutputFolder.Prepare(path, claim);
    }

    /// <summary>
    /// Makes a result's texts and drops them, so that their code is compiled by the time it is needed.
    /// </summary>
    public static void WarmUp(SolveResult result)
    {
        WriteJson(result, Stream.Null);
        foreach (var table in ResultFiles.Tables(result))
            table.Write(Stream.Null);
        Summary.Of(result);
        ResultReport.ToHtml(result);
    }

    /// <summary>
    /// Writes the result with the files that go with it, and prints it. If the disk fails now, the result still goes to
    /// standard output.
    /// </summary>
    public async Task DeliverAsync(SolveResult result, bool json)
    {
        string file = folder.PathOf(OutputFolder.ResultFile);
        var beside = FilesBeside(() => result, result.Front is { Count: > 0 });

        string[] written;
        try
        {
            var main = new OutputFile(OutputFolder.ResultFile, stream => WriteJson(result, stream));
            var optional = beside.Select(extra => extra with { IsOptional = true });
            written = await folder.WriteShowingProgressAsync([main, .. optional]);
        }
        catch (DivertedException)
        {
            Print(result, json, footer: "");
            throw;
        }
        catch (Exception error)
        {
            Print(result, json: true, footer: "");
            throw new IOException(
                $"{file} could not be written, so the result was printed instead: {error.Message}", error);
        }

        Print(result, json, footer: $"\nWrote {file}{Beside(written[1..])}");
        if (study?.Competition is not null && !EntryFiles.All(written.Contains))
        {
            throw new IOException(
                "the solution files are not both there. To write them: "
                + "opfcluster check FOLDER --solution RESULT --out DIR");
        }
    }

    private static void Print(SolveResult result, bool json, string footer)
    {
        if (json)
            WriteJson(result, Console.OpenStandardOutput());
        else
            Console.WriteLine(Summary.Of(result) + footer);
    }

    /// <summary>As one string, a result with many scenarios would take ten times its file's size in memory.</summary>
    private static void WriteJson(SolveResult result, Stream stream)
    {
        JsonSerializer.Serialize(stream, result, ResultJson.Default.SolveResult);
        stream.Write("\n"u8);
    }

    /// <summary>The solution files, and then the others from the last. The tables count as one.</summary>
    private static string Beside(string[] written)
    {
        var names = EntryFiles.Intersect(written).Concat(Enumerable.Reverse(written));
        string listed = string.Join(", ", names.Select(Shortened).Distinct());
        return listed.Length == 0 ? "" : $", and beside it {listed}";

        static string Shortened(string name) =>
            name.StartsWith(ResultFiles.TablesFolder, StringComparison.Ordinal) ? ResultFiles.TablesFolder : name;
    }

    /// <summary>The small ones come first, in case the disk has no room for all.</summary>
    private OutputFile[] FilesBeside(Func<SolveResult> result, bool hasFront)
    {
        var entry = new Lazy<CompetitionEntry>(
            () => new Study(study!).EntryOf(folder.DraftOf(OutputFolder.ResultFile)));
        OutputFile[] solvedCase = study is null ? [] : [ResultFiles.Case(study, result)];
        return
        [
            .. ResultFiles.Tables(result, hasFront),
            .. solvedCase,
            ResultFiles.Report(() => ResultReport.ToHtml(result())),
            .. ResultFiles.Entry(study, () => entry.Value),
        ];
    }
}
