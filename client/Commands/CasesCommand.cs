using System.CommandLine;
using System.Text.Json.Nodes;
using OpfCluster.Client.Output;
using OpfCluster.Grid.Cases;

namespace OpfCluster.Client.Commands;

internal static class CasesCommand
{
    public static Command Create()
    {
        var command = new Command("cases", "List the public cases that can be named, and which need no download");
        command.Add(Flags.Json);
        command.SetAction(Run);
        return command.WithExamples("cases");
    }

    private static void Run(ParseResult parsed)
    {
        var library = CaseLibrary.FromEnvironment();
        var cases = CaseLibrary.Names().Select(name => (Name: name, IsLocal: library.Has(name)));
        if (parsed.GetValue(Flags.Json))
        {
            var entries = cases.Select(entry => new JsonObject { ["name"] = entry.Name, ["local"] = entry.IsLocal });
            Console.WriteLine(new JsonArray([.. entries]));
            return;
        }

        Table.Print(
            ["case", "copy"], cases.Select(entry => new[] { entry.Name, entry.IsLocal ? "local" : "to download" }));
        Console.WriteLine("demo:N is a made-up network of N buses, and needs no download.");
    }
}
