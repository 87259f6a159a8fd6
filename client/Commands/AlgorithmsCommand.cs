using System.CommandLine;
using System.Text.Json.Nodes;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;
using OpfCluster.Search;

namespace OpfCluster.Client.Commands;

internal static class AlgorithmsCommand
{
    public static Command Create()
    {
        var command = new Command("algorithms", "List the algorithms, with their parameters and sources") { Flags.Json };
        command.SetAction(Run);
        return command.WithExamples("algorithms");
    }

    private static void Run(ParseResult parsed)
    {
        var algorithms = Algorithm.All.Select(algorithm => (algorithm.Name, algorithm.Summary, algorithm.Source, algorithm.Parameters))
            .Prepend((SearchSpec.Auto, "Gradient refinement with trials of steps, switches, valve points and zones. The default",
                "OpfCluster's own; see its manual", []));
        if (parsed.GetValue(Flags.Json))
        {
            Console.WriteLine(new JsonArray([.. algorithms.Select(algorithm => new JsonObject
            {
                ["name"] = algorithm.Name,
                ["summary"] = algorithm.Summary,
                ["source"] = algorithm.Source,
                ["parameters"] = new JsonArray([.. algorithm.Parameters.Select(ToJson)]),
            })]));
            return;
        }
        foreach (var (name, summary, source, parameters) in algorithms)
        {
            Console.WriteLine($"{name}: {summary}\n  {source}");
            if (parameters.Length > 0)
                Table.Print(["", "parameter", "default", "range", "meaning"],
                    parameters.Select(one => new[] { "", one.Name, $"{one.Default:G4}", $"{one.Least} to {one.Most}", one.Meaning }));
            Console.WriteLine();
        }
    }

    private static JsonObject ToJson(Parameter parameter) =>
        new() { ["name"] = parameter.Name, ["default"] = parameter.Default, ["min"] = parameter.Least, ["max"] = parameter.Most, ["meaning"] = parameter.Meaning };
}
