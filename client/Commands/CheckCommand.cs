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
    private static readonly Option<string> Scenario = Flags.Text("--scenario", "N", "In a study with scenarios, which one [default: the most probable]");

    public static Command Create()
    {
        var command = new Command("check", "Hold one setting against every limit and outage of a study") { StudyFile, SolutionFile, Scenario, Flags.Json };
        command.SetAction(Run);
        return command.WithExamples("check study.yaml", "check study.yaml --solution opfcluster-results/result.json --json");
    }

    private static int Run(ParseResult parsed)
    {
        var study = Study.Load(parsed.GetRequiredValue(StudyFile));
        int? scenario = (int?)parsed.Value(Scenario)?.Whole(1, int.MaxValue);
        var solution = study.Check(parsed.GetValue(SolutionFile) is { } path ? OutputFolder.ResultAt(path) : null, scenario);
        if (study.Spec.Scenarios.Length > 0)
            Console.Error.WriteLine($"This is scenario {scenario ?? study.Spec.MainScenario() + 1} of {study.Spec.Scenarios.Length} alone: choose another with --scenario.");
        var contingencies = study.Problem.Contingencies(solution);
        if (parsed.GetValue(Flags.Json))
        {
            var document = JsonSerializer.SerializeToNode(solution, ResultJson.Default.Solution)!;
            document["contingencies"] = JsonSerializer.SerializeToNode(contingencies, ResultJson.Default.Contingencies);
            document["warnings"] = JsonSerializer.SerializeToNode(study.Problem.Warnings, ResultJson.Default.IReadOnlyListString);
            Console.WriteLine(document.ToJsonString(ResultJson.Default.Options));
        }
        else
        {
            Console.WriteLine(Summary.Of(solution, contingencies, study.Problem.Warnings));
            if (solution.Outages.Count > 0)
                Table.Print(["outage", "verdict", "lowest V", "highest V", "loading", "tightest limit"], solution.Outages.Select(Row));
        }
        return solution.Feasible ? ExitCode.Done : ExitCode.Unsolved;
    }

    private static string[] Row(OutageState state) =>
    [
        new OutageName(state.Branch, state.Generator).ToString(), state.Secure ? "secure" : state.Converged ? "insecure" : "collapses",
        $"{state.LowestVoltage:0.0000}", $"{state.HighestVoltage:0.0000}", $"{state.HighestLoading:0.0%}", state.Tightest?.Description ?? "",
    ];
}
