using System.CommandLine;
using System.Text.Json;
using OpfCluster.Client.Output;
using OpfCluster.Grid.Files;

namespace OpfCluster.Client.Commands;

internal static class InitCommand
{
    private const string Schema = "study.schema.json";

    private static readonly Argument<string> Case = Flags.Case();
    private static readonly Option<string> Out = Flags.Text("--out", "FILE", "The study to write. It must not exist yet [default: study.yaml]");

    public static Command Create()
    {
        var command = new Command("init", "Write a commented study of a case to start from, and a schema for editors beside it") { Case, Out };
        command.SetAction(Run);
        return command.WithExamples("init my-grid.m", "init demo:118 --out trial.yaml");
    }

    private static void Run(ParseResult parsed)
    {
        string name = parsed.GetRequiredValue(Case), path = parsed.GetValue(Out) ?? "study.yaml", folder = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "";
        if (Path.Exists(path))
            throw new Origin(path).Error("this exists already, and is left as it is: name another file with --out");
        var network = CaseReader.Read(name);
        NetworkRules.Check(network);
        var output = OutputFolder.Prepare(folder);
        output.Write(Schema, Resources.Text(typeof(InitCommand), Schema));
        output.Write(Path.GetFileName(path), Template(network, CaseReader.IsNamed(name) ? name : Path.GetRelativePath(folder, name)));
        Console.WriteLine($"Wrote {path}. Next: opfcluster solve {path}");
    }

    private static string Template(Network network, string name) => $$"""
        # yaml-language-server: $schema={{Schema}}
        # {{network.Buses.Count}} buses, {{network.Generators.Count}} generators and {{network.Branches.Count}} branches. Buses go by number; generators and branches by row, from 1.
        case: "{{JsonEncodedText.Encode(name, System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}}"

        # One to three of cost, loss, emission, voltage-deviation and l-index. Several give a Pareto front.
        objectives: [{{(network.Generators.All(unit => unit.Cost is not null) ? "cost" : "loss")}}]

        # Changes to the case.
        # edit:
        #   buses: [{select: load, vmin: 0.95, vmax: 1.05}]
        #   loadScale: {p: 1.05, q: 1.05}

        # Voltage set-points are always controls.
        controls:
          generatorPower: true
          # Transformers off their nominal ratio: {{network.Branches.Count(branch => branch is { InService: true, Ratio: not (0 or 1) })}}. Buses with a shunt: {{network.Buses.Count(bus => bus.Bs != 0)}}.
          # taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.00625}]
          # shunts: [{buses: existing, onOff: true}]

        # `switch` lets a unit at its reactive limit give up its voltage set-point, as a real one does. With `constrain`, that breaks a limit.
        reactiveLimits: constrain

        # The outages to survive. Those that would split the network are left out.
        security:
          branches: all
          # generators: all
          # Emergency limits, after an outage:
          # voltage: {min: 0.9, max: 1.1}
          # ratingScale: 1.2
          # `exclude` lists the outages that cannot be secured, and secures the rest. With `fail`, the study is infeasible.
          unsecurable: exclude

        # search: {algorithm: auto, seed: 1, timeLimit: 60}

        """;
}
