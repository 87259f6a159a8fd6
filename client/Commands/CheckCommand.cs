using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Competition;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Client.Commands;

internal static class CheckCommand
{
    /// <summary>
    /// Under the automatic response a study has thousands of outages, and a longer list is for the tables.
    /// </summary>
    private const int MostListedOutages = 20;

    private static readonly Argument<string> StudyFile =
        new("STUDY") { Description = "A study file, a case, or a competition's scenario folder" };

    private static readonly Option<string> SolutionFile = Flags.Text("--solution", "FILE",
        "A result, its folder, or a bare solution [default: the case's own setting]");

    private static readonly Option<string> Scenario = Flags.Text("--scenario", "N",
        "In a study with scenarios, which one [default: the most probable]");

    private static readonly Option<string> Out =
        Flags.Text("--out", "DIR", "Also write a report and tables to this folder");

    private static readonly Option<string> Outage = Flags.Text("--outage", "NAME",
        "Show the whole state after one outage: 'branch 5', 'generator 3', or its name");

    public static Command Create()
    {
        var command = new Command("check", "Hold one setting against every limit and outage of a study") { StudyFile };
        command.AddAll([Flags.EveryOutage, Flags.Remedies, SolutionFile, Scenario, Outage, Out, Flags.Json]);
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithExamples(
            "check my-grid.m --n-1 --out contingencies",
            "check my-grid.m --n-1 --outage 'branch 5'",
            "check study.yaml --solution opfcluster-results/result.json --json");
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        var inputs = InputLog.Start();
        var written = StudyReader.Load(parsed.GetRequiredValue(StudyFile), added: parsed.Outages());
        var study = new Study(parsed.WithRemedies(written));
        int? scenario = (int?)parsed.Value(Scenario)?.Whole(1, int.MaxValue);
        string? solutionFile = parsed.GetValue(SolutionFile) is { } path ? OutputFolder.ResultAt(path) : null;
        var finding = Task.Run(() => study.Given(solutionFile, scenario));
        var (evaluator, certifier) = await ProgressDisplay.FollowAsync(finding, study.Activity);

        int scenarios = study.Spec.Scenarios.Length;
        if (scenarios > 0)
        {
            int number = scenario ?? study.Spec.MainProblem() + 1;
            Console.Error.WriteLine($"This is scenario {number} of {scenarios} alone: choose another with --scenario.");
        }

        if (study.Spec.Security.First is not null)
            Console.Error.WriteLine("This is the whole network alone: only 'solve' takes the first outages.");

        bool json = parsed.GetValue(Flags.Json);
        string? target = parsed.GetValue(Out);
        if (parsed.GetValue(Outage) is { } outage)
        {
            if (target is not null)
                throw new InputException("--outage prints one state, and --out writes all outages: give one of them");
            if (study.Spec.Remedies)
                throw new InputException("--outage prints one state, and --remedies goes with all outages: give one");
            int place = OutageFinder.Find(evaluator.Problem, outage, new Origin(Outage.Name));
            return Show(evaluator.Use(new OutageView(certifier, place)), json);
        }

        var folder = target is null ? null : new CheckFolder(target, study.Spec, inputs);
        var certifying = Task.Run(() => certifier.CertifyAsync(evaluator, study.Activity));
        var solution = await ProgressDisplay.FollowAsync(certifying, study.Activity);
        var check = new CheckResult(solution, ContingencyReport.Of(study.Problem, solution), study.Problem.Warnings);
        var entry = study.Spec.Competition is null ? null : new CompetitionEntry(evaluator, certifier);
        if (entry is not null)
            check = check with { Score = await entry.ScoreAsync() };
        if (folder is not null)
            await folder.WriteAsync(check, entry);
        if (json)
            StoredCheck.Write(Console.OpenStandardOutput(), check, study.Spec.Source);
        else
            Print(check, target, listsEveryOutage: !study.Spec.Security.RespondsAutomatically);

        return Insecurity.IsSecure(solution) ? ExitCode.Done : ExitCode.Unsolved;
    }

    private static int Show(StateAfterOutage state, bool json)
    {
        if (json)
            Console.WriteLine(JsonSerializer.Serialize(state, ResultJson.Default.StateAfterOutage));
        else
            OutageTables.PrintState(state);
        return state is { Violations.Count: 0, Standing: null } ? ExitCode.Done : ExitCode.Unsolved;
    }

    private static void Print(CheckResult check, string? folder, bool listsEveryOutage)
    {
        Console.WriteLine(Summary.Of(check));
        if (check.Score is { } parts)
            Console.WriteLine(ObjectiveWords.Score(parts));
        var outages = check.Solution.Outages;
        string entry = check.Score is null ? "" : $"{CompetitionEntry.IntactFile}, {CompetitionEntry.OutagesFile}, ";
        string beside = $"{entry}{OutputFolder.CheckFile}, {ResultFiles.WorkbookFile}, {ResultFiles.TablesFolder}";
        if (folder is not null)
            Console.WriteLine($"Wrote {Path.Combine(folder, OutputFolder.ReportFile)}, and beside it {beside}");
        else if (outages.Count > MostListedOutages && !listsEveryOutage)
            Console.WriteLine("--out DIR lists each outage against each limit, and --outage shows one in full.");
        else if (outages.Count > 0)
            OutageTables.PrintRows(outages);
    }
}
