using System.CommandLine;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Experiments;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;
using OpfCluster.Reports.Experiments;

namespace OpfCluster.Client.Commands;

internal static class TuneCommand
{
    private const string DataFile = "tuning.json";

    private static readonly Argument<string> StudyFile = new("STUDY") { Description = "A study file, or a case" };

    private static readonly Option<string[]> Vary = new("--vary")
    {
        HelpName = "NAME=LOW:HIGH:STEP",
        Description = "A parameter of the algorithm, population, islands, or the path of a study's value: "
            + $"at most {ParameterGrid.MostAxes} of them, and {ParameterGrid.MostPoints:N0} points in all",
        Required = true,
        AllowMultipleArgumentsPerToken = true,
    };

    public static Command Create()
    {
        var command = new Command("tune", "Run a grid of parameters or study values, and fit a response surface");
        command.Add(StudyFile);
        command.AddAll([Vary, .. ExperimentFlags.All]);
        command.SetAction((parsed, _) => RunAsync(parsed));
        return command.WithExamples(
            "tune study.yaml --algorithm de-rand --vary f=0.3:0.9:0.2 --vary crossover=0.1:0.9:0.2 --evaluations 20000",
            "tune wind.yaml --vary edit.generators.3.wind.reserveCost=1:8:1 --runs 1");
    }

    private static async Task<int> RunAsync(ParseResult parsed)
    {
        string path = parsed.GetValue(StudyFile)!;
        var grid = new ParameterGrid([.. parsed.GetValue(Vary)!.Select(Axis.Parse)]);
        int runs = ExperimentFlags.RunCount(parsed, grid.Points.Length);

        using var interrupt = new Interrupt();
        var inputs = InputLog.Start();
        var studies = grid.Studies(changes => SearchFlags.ApplyInExperiment(parsed, StudyReader.Load(path, changes)));
        Series[] all = [.. studies.Select(study => new Series(new OpfProblem(study), runs))];

        // A tuning of no runs has every file but those of the surface.
        var surface = new ComparisonTable(TuningReport.SurfaceName, Header: [], Rows: []);
        OutputFile[] files = [.. OutputOf(new Tuning(grid, all)).Files, .. ExperimentOutput.FilesOf(surface)];
        var folder = await ExperimentFlags.RunAsync(parsed, all, files, inputs, interrupt.Token);
        folder.Deliver(OutputOf(new Tuning(grid, all)), parsed.GetValue(Flags.Json));
        return ExitCode.Of(all);
    }

    private static ExperimentOutput OutputOf(Tuning tuning) => new(DataFile, tuning, TuningReport.Of(tuning));
}
