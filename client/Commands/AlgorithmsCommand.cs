using System.CommandLine;
using System.Text.Json.Nodes;
using OpfCluster.Client.Output;
using OpfCluster.Opf.Studies;
using OpfCluster.Search;

namespace OpfCluster.Client.Commands;

internal static class AlgorithmsCommand
{
    private static readonly Entry Auto = new(
        SearchSpec.Auto,
        "Gradient refinement with trials of steps, switches, valve points and zones. The default",
        "OpfCluster's own; see its manual",
        Parameters: []);

    public static Command Create()
    {
        var command = new Command("algorithms", "List the algorithms, with their parameters and sources");
        command.Add(Flags.Json);
        command.SetAction(Run);
        return command.WithExamples("algorithms");
    }

    private static void Run(ParseResult parsed)
    {
        Entry[] entries = [Auto, .. Algorithm.All.Select(ToEntry)];
        if (parsed.GetValue(Flags.Json))
        {
            Console.WriteLine(new JsonArray([.. entries.Select(ToJson)]));
            return;
        }

        foreach (var entry in entries)
            Print(entry);
    }

    private static Entry ToEntry(Algorithm algorithm) =>
        new(algorithm.Name, algorithm.Summary, algorithm.Source, algorithm.Parameters);

    private static void Print(Entry entry)
    {
        Console.WriteLine($"{entry.Name}: {entry.Summary}\n  {entry.Source}");
        if (entry.Parameters.Length > 0)
            Table.Print(["", "parameter", "default", "range", "meaning"], entry.Parameters.Select(ToRow));
        Console.WriteLine();
    }

    private static string[] ToRow(Parameter parameter) =>
        ["", parameter.Name, $"{parameter.Default:G4}", $"{parameter.Least} to {parameter.Most}", parameter.Meaning];

    private static JsonObject ToJson(Entry entry) => new()
    {
        ["name"] = entry.Name,
        ["summary"] = entry.Summary,
        ["source"] = entry.Source,
        ["parameters"] = new JsonArray([.. entry.Parameters.Select(ToJson)]),
    };

    private static JsonObject ToJson(Parameter parameter) => new()
    {
        ["name"] = parameter.Name,
        ["default"] = parameter.Default,
        ["min"] = parameter.Least,
        ["max"] = parameter.Most,
        ["meaning"] = parameter.Meaning,
    };

    private sealed record Entry(string Name, string Summary, string Source, Parameter[] Parameters);
}
