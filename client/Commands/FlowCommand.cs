using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Results;

namespace OpfCluster.Client.Commands;

internal static class FlowCommand
{
    private static readonly Argument<string> Case = Flags.Case();

    public static Command Create()
    {
        var command = new Command("flow",
            "Solve one power flow with the case's own bus types and set-points, as MATPOWER's runpf does");
        command.Add(Case);
        command.Add(Flags.Json);
        command.SetAction(Run);
        return command.WithExamples("flow demo:30", "flow my-grid.m --json");
    }

    private static int Run(ParseResult parsed)
    {
        var network = CaseReader.Read(parsed.GetRequiredValue(Case));
        var flow = PowerFlow.Solve(network);

        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(JsonSerializer.Serialize(flow, ResultJson.Default.PowerFlowResult));
        else
            Print(flow);
        return flow.Converged ? ExitCode.Done : ExitCode.Unsolved;
    }

    private static void Print(PowerFlowResult flow)
    {
        Console.WriteLine(Verdict(flow));
        foreach (string warning in flow.Warnings)
            Console.WriteLine($"Warning: {warning}");
        if (flow.Converged)
            Table.PrintBuses(flow.Buses, flow.Generators);
    }

    private static string Verdict(PowerFlowResult flow)
    {
        if (!flow.Converged)
        {
            return "NOT CONVERGED, from the case's voltages or from a flat start. "
                + "The load may be more than the network can carry at these set-points.";
        }

        string steps = Summary.Count(flow.Iterations, "step");
        double generation = flow.Generators.Sum(unit => unit.Pg);
        return $"CONVERGED in {steps}: generation {generation:N2} MW, loss {flow.Loss:N4} MW";
    }
}
