using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Reports.Diffs;
using OpfCluster.Reports.Results;

namespace OpfCluster.Client.Commands;

internal static class DiffCommand
{
    /// <summary>The limits that are listed for each outcome, so that all fit a screen.</summary>
    private const int MostLimits = 8;

    private static readonly Argument<string> Before =
        new("A") { Description = "A result or a check, as its folder or its JSON file" };

    private static readonly Argument<string> After =
        new("B") { Description = "The one to hold against it, which may be of another case" };

    private static readonly Option<string> Out =
        Flags.Text("--out", "DIR", "Also write every difference to this folder, as a page and as a table");

    public static Command Create()
    {
        var command = new Command("diff", "Compare the violations and the cost of two results or checks");
        command.Add(Before);
        command.Add(After);
        command.AddAll([Out, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples("diff today upgraded", "diff today/check.json upgraded/result.json --out changes");
    }

    private static int Run(ParseResult parsed)
    {
        var inputs = InputLog.Start();
        var diff = new Diff(Load("A", parsed.GetRequiredValue(Before)), Load("B", parsed.GetRequiredValue(After)));
        string? target = parsed.GetValue(Out);
        if (target is not null)
            Write(diff, target, inputs);

        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(DiffJson.Of(diff).ToJsonString(new JsonSerializerOptions { WriteIndented = true }));
        else
            Print(diff, target);
        return ExitCode.Done;
    }

    private static Side Load(string letter, string path) =>
        new(letter, path, ResultReader.LoadRun(OutputFolder.RunAt(path)));

    private static void Write(Diff diff, string target, InputLog inputs)
    {
        OutputFile[] files =
        [
            OutputFile.OfText(OutputFolder.ReportFile, () => DiffReport.ToHtml(diff)),
            .. ResultFiles.FilesOf([("diff.csv", () => DiffReport.ToSheet(diff))]),
        ];
        var claim = new Claim(files.Select(file => file.Name), inputs) { SparesResult = true };
        OutputFolder.Prepare(target, claim).Write(files);
    }

    private static void Print(Diff diff, string? target)
    {
        Console.WriteLine(string.Join('\n', DiffReport.Summary(diff)));
        foreach (string warning in diff.Warnings())
            Console.WriteLine($"Warning: {warning}");

        var changed = diff.Differences.Where(difference => difference.Outcome != Outcome.Unchanged);
        foreach (var ofOutcome in changed.GroupBy(difference => difference.Word))
            PrintLimits(ofOutcome.Key, [.. ofOutcome.GroupBy(difference => difference.Subject.LimitIdentity)]);

        if (target is not null)
        {
            string report = Path.Combine(target, OutputFolder.ReportFile);
            Console.WriteLine($"\nWrote {report}, and beside it diff.csv, {ResultFiles.WorkbookFile}");
        }
        else if (changed.Any())
        {
            Console.WriteLine("\nEach limit is shown at its worst outage. --out DIR and --json list them all.");
        }
    }

    private static void PrintLimits(string outcome, IEnumerable<Difference>[] limits)
    {
        string shown = limits.Length > MostLimits ? $", of which the worst {MostLimits}" : "";
        Console.WriteLine($"\n{char.ToUpperInvariant(outcome[0])}{outcome[1..]}, "
            + $"on {Summary.Count(limits.Length, "limit")}{shown}:");
        Table.Print(["  violation", "element", "A", "B", "outage"], limits.Take(MostLimits).Select(Row));
    }

    private static string[] Row(IEnumerable<Difference> ofLimit)
    {
        var worst = ofLimit.First();
        int others = ofLimit.Count() - 1;
        string outage = DiffReport.OutageOf(worst)
            + (others > 0 ? $" and {others:N0} more" : "")
            + (worst.Note is null ? "" : $"; {worst.Note}");
        return [$"  {worst.Subject.Kind}", worst.Subject.Element.Name, ValueOf(worst.A), ValueOf(worst.B), outage];
    }

    private static string ValueOf(Violation? violation) => violation switch
    {
        null => "-",
        { Value: null } => "yes",
        { Limit.Kind: "flow" } => $"{violation.Percent:0.0}%",
        _ => $"{violation.Rounded(violation.Value)} {violation.Limit.Unit}",
    };
}
