using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Client.Commands;

internal static class BenchCommand
{
    private const int DefaultSeconds = 3;
    private const int SecondsInADay = 86_400;

    private static readonly Argument<string> Case = new("CASE") { Description = "A case, or a study file" };

    private static readonly Option<string> Seconds =
        Flags.Text("--seconds", "S", $"How long to run [default: {DefaultSeconds}]");

    public static Command Create()
    {
        var command = new Command("bench",
            "Time the power flows: a study's outages, or each branch outage that leaves a case whole, over and over");
        command.Add(Case);
        command.AddAll([Seconds, Flags.Threads, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples("bench demo:300", "bench matpower:case1354pegase --threads 1 --seconds 10");
    }

    private static int Run(ParseResult parsed)
    {
        double seconds = parsed.Value(Seconds)?.Number(0, SecondsInADay) ?? DefaultSeconds;
        string name = parsed.GetRequiredValue(Case);
        var duration = TimeSpan.FromSeconds(seconds);
        int threads = parsed.ThreadCount();
        var benchmark = StudyReader.IsCase(name) ? OfCase(name, threads, duration) : OfStudy(name, threads, duration);
        var result = VectorWidth.Run(benchmark);
        if (result is null)
        {
            Console.Error.WriteLine("The intact power flow does not converge at the case's own setting, "
                + "so there is no state to start outages from.");
            return ExitCode.Unsolved;
        }

        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(JsonSerializer.Serialize(result, ResultJson.Default.BenchmarkResult));
        else
            Console.WriteLine(Describe(result));
        return ExitCode.Done;
    }

    private static OutageBenchmark OfCase(string name, int threads, TimeSpan duration)
    {
        var network = CaseReader.Read(name).WithConverters();
        var topology = NetworkRules.Check(network);
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology));
        return new OutageBenchmark(model, model.WholeBranchOutages(), threads, duration);
    }

    private static OutageBenchmark OfStudy(string path, int threads, TimeSpan duration)
    {
        var problem = new OpfProblem(StudyReader.Load(path));
        if (problem.Outages.Length == 0)
            throw new Origin(path).Error("this study enforces no outage, so it has no sweep to time");
        return new OutageBenchmark(problem.Model, problem.Outages, threads, duration)
        {
            ReactiveRule = problem.Study.RuleOfOwnSetting(),
        };
    }

    private static string Describe(BenchmarkResult result)
    {
        string threads = Summary.Count(result.Threads, "thread");
        string outages = Summary.Count(result.Outages, "outage");
        return $"{result.PowerFlowsPerSecond:N0} power flows a second on {threads} "
            + $"with {result.VectorBits}-bit vectors\n"
            + $"{result.Converged} of {outages} converge, in {result.StepsPerFlow} steps on average";
    }
}
