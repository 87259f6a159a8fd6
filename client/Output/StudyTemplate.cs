using System.Text.Encodings.Web;
using System.Text.Json;

namespace OpfCluster.Client.Output;

/// <summary>The commented study that <c>init</c> writes.</summary>
internal static class StudyTemplate
{
    public const string SchemaFile = "study.schema.json";

    private const string OnReactiveLimits =
        "`switch` lets a unit at its reactive limit give up its voltage set-point, as a real one does. "
        + "With `constrain`, that breaks a limit.";

    private const string OnUnsecurable =
        "`exclude` lists the outages that cannot be secured, and secures the rest. "
        + "With `fail`, the study is infeasible.";

    public static string Of(Network network, string caseName)
    {
        string size = $"{network.Buses.Count} buses, {network.Generators.Count} generators "
            + $"and {network.Branches.Count} branches";
        var escapedName = JsonEncodedText.Encode(caseName, JavaScriptEncoder.UnsafeRelaxedJsonEscaping);
        string objective = network.Generators.All(unit => unit.Cost is not null) ? "cost" : "loss";
        int offNominal = network.Branches.Count(branch => branch is { InService: true, Ratio: not (0 or 1) });
        int shunts = network.Buses.Count(bus => bus.Bs != 0);

        return $$"""
            # yaml-language-server: $schema={{SchemaFile}}
            # {{size}}. Buses go by number; generators and branches by row, from 1.
            case: "{{escapedName}}"

            # One to three of cost, loss, emission, voltage-deviation and l-index. Several give a Pareto front.
            objectives: [{{objective}}]

            # Changes to the case.
            # edit:
            #   buses: [{select: load, vmin: 0.95, vmax: 1.05}]
            #   loadScale: {p: 1.05, q: 1.05}

            # Voltage set-points are always controls.
            controls:
              generatorPower: true
              # Transformers off their nominal ratio: {{offNominal}}. Buses with a shunt: {{shunts}}.
              # taps: [{branches: off-nominal, min: 0.9, max: 1.1, step: 0.00625}]
              # shunts: [{buses: existing, onOff: true}]

            # {{OnReactiveLimits}}
            reactiveLimits: constrain

            # The outages to survive. Those that would split the network are left out.
            security:
              branches: all
              # generators: all
              # Emergency limits, after an outage:
              # voltage: {min: 0.9, max: 1.1}
              # ratingScale: 1.2
              # {{OnUnsecurable}}
              unsecurable: exclude

            # search: {algorithm: auto, seed: 1, timeLimit: 60}

            """;
    }
}
