using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Client.Commands;

internal static class FlowCommand
{
    private static readonly Argument<string> Case = Flags.Case();

    private static readonly Option<bool> DcLines =
        new("--dc-lines") { Description = "Let a MATPOWER case's DC lines carry their power, as a PSS/E case's do" };

    private static readonly Option<string> ReactiveLimits = Flags.Text("--reactive-limits", "on|off",
        "Whether units hold their reactive limits [default: on for a PSS/E case, off for any other]");

    private static readonly Option<string> Regulate = Flags.Text("--regulate", "taps,shunts",
        "Let a PSS/E case's tap changers, its stepped shunts or both step until their buses are in their bands");

    public static Command Create()
    {
        var command = new Command("flow",
            "Solve one power flow with the case's own bus types and set-points, as its own program would");
        command.Add(Case);
        command.AddAll([DcLines, ReactiveLimits, Regulate, Flags.Json]);
        command.SetAction(Run);
        return command.WithExamples("flow demo:30", "flow my-grid.m --json");
    }

    private static int Run(ParseResult parsed)
    {
        string? limits = parsed.Value(ReactiveLimits)?.Choice("on", "off");
        var regulate = parsed.Value(Regulate);
        var kinds = regulate?.Text().Split(',').Select(kind => regulate with { Scalar = kind.Trim() });
        var stepped = SecurityReader.ReadStepped(kinds);
        var network = CaseReader.Read(parsed.GetRequiredValue(Case));
        bool holdsReactiveLimits = limits is null ? network.Conventions.HoldsReactiveLimits : limits == "on";
        bool hasDcLines = network.Conventions.RunsDcLines || parsed.GetValue(DcLines);
        var flow = PowerFlow.Solve(network, holdsReactiveLimits, hasDcLines, stepped);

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
        foreach (var line in flow.DcLines ?? [])
            Console.WriteLine(
                $"DC line {line.Row}: {line.Pf:N2} MW from bus {line.From}, {line.Pt:N2} MW to bus {line.To}");
        OutageTables.PrintSteps(flow.Taps ?? [], flow.Shunts ?? []);
        if (flow is { Taps: [], Shunts: null or [] } or { Taps: null, Shunts: [] })
            Console.WriteLine("No tap or shunt has stepped");
        if (flow.Converged)
            Table.PrintBuses(flow.Buses, flow.Generators);
    }

    private static string Verdict(PowerFlowResult flow)
    {
        if (!flow.Converged)
            return $"NOT CONVERGED, from the case's voltages or from a flat start: {flow.Cause}";

        string steps = Summary.Count(flow.Iterations, "step");
        double generation = flow.Generators.Sum(unit => unit.Pg);
        return $"CONVERGED in {steps}: generation {generation:N2} MW, loss {flow.Loss:N4} MW";
    }
}
