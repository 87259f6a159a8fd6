using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Results;

namespace OpfCluster.Client.Commands;

internal static class CheckCommand
{
    private static readonly Argument<string> StudyFile = new("STUDY") { Description = "A study file, or a case" };

    private static readonly Option<string> SolutionFile = Flags.Text("--solution", "FILE",
        "A result, its folder, or a bare solution [default: the case's own setting]");

    private static readonly Option<string> Scenario = Flags.Text("--scenario", "N",
        "In a study with scenarios, which one [default: the most probable]");

    public static Command Create()
    {
        var command = new Command("check", "Hold one setting against every limit and outage of a study") { StudyFile };
        command.AddAll([SolutionFile, Scenario, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples(
            "check study.yaml",
            "check study.yaml --solution opfcluster-results/result.json --json");
    }

    private static int Run(ParseResult parsed)
    {
        var study = Study.Load(parsed.GetRequiredValue(StudyFile));
        int? scenario = (int?)parsed.Value(Scenario)?.Whole(1, int.MaxValue);
        string? solutionFile = parsed.GetValue(SolutionFile) is { } path ? OutputFolder.ResultAt(path) : null;
        var solution = study.Check(solutionFile, scenario);

        int scenarios = study.Spec.Scenarios.Length;
        if (scenarios > 0)
        {
            int number = scenario ?? study.Spec.MainScenario() + 1;
            Console.Error.WriteLine($"This is scenario {number} of {scenarios} alone: choose another with --scenario.");
        }

        var contingencies = ContingencyReport.Of(study.Problem, solution);
        if (parsed.GetValue(Flags.Json))
            PrintJson(solution, contingencies, study.Problem.Warnings);
        else
            Print(solution, contingencies, study.Problem.Warnings);
        return solution.Feasible ? ExitCode.Done : ExitCode.Unsolved;
    }

    private static void PrintJson(Solution solution, Contingencies contingencies, IReadOnlyList<string> warnings)
    {
        var document = JsonSerializer.SerializeToNode(solution, ResultJson.Default.Solution)!;
        document["contingencies"] = JsonSerializer.SerializeToNode(contingencies, ResultJson.Default.Contingencies);
        document["warnings"] = JsonSerializer.SerializeToNode(warnings, ResultJson.Default.IReadOnlyListString);
        Console.WriteLine(document.ToJsonString(ResultJson.Default.Options));
    }

    private static void Print(Solution solution, Contingencies contingencies, IReadOnlyList<string> warnings)
    {
        Console.WriteLine(Summary.Of(solution, contingencies, warnings));
        if (solution.Outages.Count == 0)
            return;

        string[] header = ["outage", "verdict", "lowest V", "highest V", "loading", "tightest limit"];
        Table.Print(header, solution.Outages.Select(ToRow));
    }

    private static string[] ToRow(OutageState state) =>
    [
        new OutageName(state.Branch, state.Generator).ToString(),
        Verdict(state),
        $"{state.LowestVoltage:0.0000}",
        $"{state.HighestVoltage:0.0000}",
        $"{state.HighestLoading:0.0%}",
        state.Tightest?.Description ?? "",
    ];

    private static string Verdict(OutageState state) => state switch
    {
        { Secure: true } => "secure",
        { Converged: true } => "insecure",
        _ => "collapses",
    };
}
