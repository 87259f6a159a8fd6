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
        var command = new Command("flow", "Solve one power flow with the case's own bus types and set-points, as MATPOWER's runpf does") { Case, Flags.Json };
        command.SetAction(Run);
        return command.WithExamples("flow demo:30", "flow my-grid.m --json");
    }

    private static int Run(ParseResult parsed)
    {
        var flow = PowerFlow.Solve(CaseReader.Read(parsed.GetRequiredValue(Case)));
        if (parsed.GetValue(Flags.Json))
            Console.WriteLine(JsonSerializer.Serialize(flow, ResultJson.Default.PowerFlowResult));
        else
            Print(flow);
        return flow.Converged ? ExitCode.Done : ExitCode.Unsolved;
    }

    private static void Print(PowerFlowResult flow)
    {
        Console.WriteLine(flow.Converged
            ? $"CONVERGED in {Summary.Count(flow.Iterations, "step")}: generation {flow.Generators.Sum(unit => unit.Pg):N2} MW, loss {flow.Loss:N4} MW"
            : "NOT CONVERGED, from the case's voltages or from a flat start. The load may be more than the network can carry at these set-points.");
        foreach (string warning in flow.Warnings)
            Console.WriteLine($"Warning: {warning}");
        if (!flow.Converged)
            return;
        var units = flow.Generators.ToLookup(unit => unit.Bus);
        Table.Print(["bus", "vm (p.u.)", "va (deg)", "pg (MW)", "qg (MVAr)"], flow.Buses.Select(bus => new[]
        {
            $"{bus.Bus}", $"{bus.Vm:0.00000}", $"{bus.Va,8:0.000}",
            units.Contains(bus.Bus) ? $"{units[bus.Bus].Sum(unit => unit.Pg),8:0.00}" : "",
                units.Contains(bus.Bus) ? $"{units[bus.Bus].Sum(unit => unit.Qg),8:0.00}" : "",
        }));
    }
}
