using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Results;

namespace OpfCluster.Client.Commands;

internal static class BenchCommand
{
    private const int DefaultSeconds = 3;
    private const int SecondsInADay = 86_400;

    private static readonly Argument<string> Case = Flags.Case();

    private static readonly Option<string> Seconds =
        Flags.Text("--seconds", "S", $"How long to run [default: {DefaultSeconds}]");

    public static Command Create()
    {
        var command = new Command("bench",
            "Time the power flows: every branch outage that leaves the network whole, over and over");
        command.Add(Case);
        command.AddAll([Seconds, Flags.Threads, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples("bench demo:300", "bench matpower:case1354pegase --threads 1 --seconds 10");
    }

    private static int Run(ParseResult parsed)
    {
        double seconds = parsed.Value(Seconds)?.Number(0, SecondsInADay) ?? DefaultSeconds;
        var network = CaseReader.Read(parsed.GetRequiredValue(Case));
        var topology = NetworkRules.Check(network);
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology));

        var benchmark = new OutageBenchmark(model, parsed.ThreadCount(), TimeSpan.FromSeconds(seconds));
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

    private static string Describe(BenchmarkResult result)
    {
        string threads = Summary.Count(result.Threads, "thread");
        string outages = Summary.Count(result.Outages, "outage");
        return $"{result.PowerFlowsPerSecond:N0} power flows a second on {threads} "
            + $"with {result.VectorBits}-bit vectors\n"
            + $"{result.Converged} of {outages} converge, in {result.StepsPerFlow} steps on average";
    }
}
