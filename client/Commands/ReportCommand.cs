using System.CommandLine;
using System.Text.Json.Nodes;
using OpfCluster.Client.Output;
using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Commands;

internal static class ReportCommand
{
    private static readonly Argument<string> ResultFile =
        new("RESULT") { Description = "A result.json or a check.json, or its folder" };

    private static readonly Option<string> Out =
        Flags.Text("--out", "DIR", "Where to write the report and the tables [default: beside the result]");

    public static Command Create()
    {
        var command = new Command("report", "Write report.html and the tables of a result or a check") { ResultFile };
        command.AddAll([Out, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples("report opfcluster-results", "report run2/result.json --out for-review");
    }

    private static int Run(ParseResult parsed)
    {
        string path = OutputFolder.RunAt(parsed.GetRequiredValue(ResultFile));
        var inputs = InputLog.Start();
        string? stored = FileIdentity.Sha256OfFile(path);
        var (check, study, result) = ResultReader.LoadRun(path);

        string target = parsed.GetValue(Out) ?? Path.GetDirectoryName(Path.GetFullPath(path))!;
        OutputFile[] files = result is null
            ? [ResultFiles.Report(() => CheckReport.ToHtml(check, study)), .. ResultFiles.Tables(() => check)]
            : [ResultFiles.Report(() => ResultReport.ToHtml(result)), .. ResultFiles.Tables(result)];
        var claim = new Claim(files.Select(file => file.Name), inputs) { StoredResult = stored, SparesResult = true };
        OutputFolder.Prepare(target, claim).Write(files);

        string file = Path.Combine(target, OutputFolder.ReportFile);
        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(new JsonObject { ["report"] = file }.ToJsonString());
        else
            Console.WriteLine($"Wrote {file}");
        return ExitCode.Done;
    }
}
