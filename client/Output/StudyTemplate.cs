using System.Text.Encodings.Web;
using System.Text.Json;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Client.Output;

/// <summary>The commented study that <c>init</c> writes.</summary>
internal static class StudyTemplate
{
    public const string SchemaFile = "study.schema.json";

    /// <summary>A text as YAML reads it back.</summary>
    public static string Quoted(string text) =>
        $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"";

    public static string Of(Network network, string caseName)
    {
        string size = $"{network.Buses.Count} buses, {network.Generators.Count} generators "
            + $"and {network.Branches.Count} branches";
        string objective = Names.Of(EveryOutage.ObjectiveFor(network));
        bool lacksCosts =
            network.Conventions.KeepsCostsApart && EveryOutage.ObjectiveFor(network) == Objective.Movement;
        string costs = lacksCosts
            ? "\n# A PSS/E case has no costs, so this study looks for the least change that makes it secure.\n"
                + "# costs: my-grid.rop\n# participation: my-grid.inl\n"
            : "";
        bool hasRanges = network.Buses.Any(bus => bus.Bank is not null)
            || network.Branches.Any(branch => (branch.TapRange ?? branch.ShiftRange) is not null);
        string ownControls = hasRanges
            ? "\n  # Or with the case's own ranges and steps:\n"
                + "  # taps: from-case\n  # shunts: from-case\n  # shifters: from-case"
            : "";
        int offNominal = network.Branches.Count(branch => branch is { InService: true, Ratio: not (0 or 1) });
        int shunts = network.Buses.Count(bus => bus.Bs != 0);

        return $$"""
            # yaml-language-server: $schema={{SchemaFile}}
            # {{size}}. Buses go by number; generators and branches by row, from 1.
            case: {{Quoted(caseName)}}
            {{costs}}
            # One to three of cost, loss, emission, voltage-deviation and l-index. Several give a Pareto front.
            # Or movement, the least change from the case, or transfer, with `transfer: {generators: [1]}`.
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
              # shunts: [{buses: existing, onOff: true}]{{ownControls}}

            # The outages to survive.
            security:
              branches: all
              generators: all
              dcLines: all
              # contingencies: [{name: tower 12, branches: [1, 2]}]
              # Governors share the imbalance, regulators saturate, and what an outage cuts off is lost.
              response: automatic
              # The limits after an outage. `emergency` is rating B, else C, and never less than A.
              rating: emergency
              voltage: {{EveryOutage.BandFor(network)}}
              # The MW of load that an outage may cut off and be secure: a tenth of all, unless given.
              # maxLostLoad: 300
              # `price` lets those limits be passed at a price, for one objective, and says which must rise.
              # `exclude` leaves out the outages that cannot be secured, and with `fail` they make the study infeasible.
              unsecurable: price
              # What the operator may change after an outage: each unit by this share of its size, and set-points.
              # corrective: {ramp: 0.1, setPoints: true, maxActions: 8}

            # search: {algorithm: auto, seed: 1, timeLimit: 60}

            """;
    }
}
