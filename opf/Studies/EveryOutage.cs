using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>The outages that a flag adds to a study's own.</summary>
internal enum AddedOutages
{
    None,

    /// <summary>Every outage.</summary>
    Every,

    /// <summary>Every outage, and each of them as a first outage too.</summary>
    EveryPair,
}

/// <summary>What <c>--n-1</c> and <c>--n-1-1</c> add to a study, and what <c>init</c> writes.</summary>
internal static class EveryOutage
{
    public const string Flag = "--n-1", PairFlag = "--n-1-1";

    /// <summary>A case without costs is moved as little as will make it secure.</summary>
    /// <param name="network">The case.</param>
    /// <param name="models">Those that a study has given its units. A wind farm or a solar plant has its costs.</param>
    public static Objective ObjectiveFor(Network network, IReadOnlyDictionary<int, UnitModels>? models = null)
    {
        var machines = network.Generators.Index()
            .Where(unit => unit.Item is { InService: true, IsExternalGrid: false });
        return machines.Any() && machines.All(HasCost) ? Objective.Cost : Objective.Movement;

        bool HasCost((int Row, Generator Unit) machine) =>
            machine.Unit.Cost is not null || models?.GetValueOrDefault(machine.Row)?.Plant() is not null;
    }

    /// <summary>The plainest value of <c>voltage</c> that widens each bus's band to the emergency band.</summary>
    public static string BandFor(Network network)
    {
        var widened = new Security { WidensBands = true };
        var usual = (Security.EmergencyVmin, Security.EmergencyVmax);
        bool areAlike = network.Buses.All(bus => bus.IsStar || widened.BandOf(bus) == usual);
        return areAlike ? $"{{min: {Security.EmergencyVmin}, max: {Security.EmergencyVmax}}}" : "emergency";
    }

    /// <summary>Adds all branches, units and DC lines, and each other key of <c>security</c> that is absent.</summary>
    public static StudyLayers AddTo(StudyLayers layers, NetworkEditor edited, AddedOutages added)
    {
        var top = layers.Top;
        bool addsFirst = added == AddedOutages.EveryPair;
        Objective[] objectives = [.. top.List("objectives").Select(item => item.Choice<Objective>())];
        List<string> lines = [];
        if (objectives.Length == 0)
        {
            objectives = [addsFirst ? Objective.Movement : ObjectiveFor(edited.WithoutCandidates(), edited.Models)];
            lines.Add($"objectives: [{Names.Of(objectives[0])}]");
        }

        var own = SecurityReader.SectionOf(top);
        bool canPrice = SecurityReader.HasDefaultPrices(objectives) || own["prices"] is not null;
        (string Key, string Value)[] defaults =
        [
            ("response", "automatic"),
            ("rating", "emergency"),
            ("voltage", BandFor(edited.Network)),
            ("unsecurable", canPrice ? "price" : "exclude"),
        ];
        var missing = defaults.Where(entry => own[entry.Key] is null);
        lines.AddRange(["security:", "  branches: all", "  generators: all", "  dcLines: all"]);
        lines.AddRange(missing.Select(entry => $"  {entry.Key}: {entry.Value}"));
        if (addsFirst)
            lines.Add("  first: {branches: all, generators: all, dcLines: all}");
        return layers.WithOverlay(string.Join('\n', lines) + "\n", addsFirst ? PairFlag : Flag);
    }
}
