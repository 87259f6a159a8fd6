using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Results;

namespace OpfCluster.Client.Commands;

internal static class BenchCommand
{
    private static readonly Argument<string> Case = Flags.Case();
    private static readonly Option<string> Seconds = Flags.Text("--seconds", "S", "How long to run [default: 3]");

    public static Command Create()
    {
        var command = new Command("bench",
            "Time the power flows: every branch outage that leaves the network whole, over and over") { Case, Seconds, Flags.Threads, Flags.Json };
        command.SetAction(Run);
        return command.WithExamples("bench demo:300", "bench matpower:case1354pegase --threads 1 --seconds 10");
    }

    private static int Run(ParseResult parsed)
    {
        var duration = TimeSpan.FromSeconds(parsed.Value(Seconds)?.Number(0, 86_400) ?? 3);
        var network = CaseReader.Read(parsed.GetRequiredValue(Case));
        var topology = NetworkRules.Check(network);
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology));
        if (VectorWidth.Run(new OutageBenchmark(model, parsed.ThreadCount(), duration)) is not { } result)
        {
            Console.Error.WriteLine("The intact power flow does not converge at the case's own setting, so there is no state to start outages from.");
            return ExitCode.Unsolved;
        }
        Console.WriteLine(parsed.GetValue(Flags.Json)
            ? JsonSerializer.Serialize(result, ResultJson.Default.BenchmarkResult)
            : $"{result.PowerFlowsPerSecond:N0} power flows a second on {Summary.Count(result.Threads, "thread")} with {result.VectorBits}-bit vectors\n"
                + $"{result.Converged} of {Summary.Count(result.Outages, "outage")} converge, in {result.StepsPerFlow} steps on average");
        return ExitCode.Done;
    }
}
