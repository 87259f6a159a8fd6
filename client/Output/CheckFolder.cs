using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Output;

/// <summary>The folder that a contingency analysis goes to. A result's own report never gives way to it.</summary>
internal sealed class CheckFolder
{
    private readonly StudySpec study;
    private readonly OutputFolder folder;

    public CheckFolder(string path, StudySpec study, InputLog inputs)
    {
        this.study = study;
        var files = FilesOf(ResultFiles.NotYet<CheckResult>, ResultFiles.NotYet<CompetitionEntry>);
        folder = OutputFolder.Prepare(path, new Claim(files.Select(file => file.Name), inputs) { SparesResult = true });
    }

    /// <param name="check">What was found.</param>
    /// <param name="entry">Null unless the study is a scenario of the competition.</param>
    public Task WriteAsync(CheckResult check, CompetitionEntry? entry) =>
        folder.WriteShowingProgressAsync(FilesOf(() => check, () => entry!));

    private OutputFile[] FilesOf(Func<CheckResult> check, Func<CompetitionEntry> entry) =>
    [
        new(OutputFolder.CheckFile, file => StoredCheck.Write(file, check(), study.Source)),
        ResultFiles.Report(() => CheckReport.ToHtml(check(), study.Source)),
        .. ResultFiles.Tables(check),
        .. ResultFiles.Entry(study, entry),
    ];
}
