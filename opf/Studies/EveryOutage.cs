using OpfCluster.Opf.Input;

namespace OpfCluster.Opf.Studies;

/// <summary>What <c>--n-1</c> adds to a study, and what <c>init</c> writes.</summary>
internal static class EveryOutage
{
    public const string Flag = "--n-1";

    /// <summary>A case without costs can still have its loss minimised.</summary>
    public static Objective ObjectiveFor(Network network)
    {
        var machines = network.Generators.Where(unit => unit is { InService: true, IsExternalGrid: false }).ToArray();
        return machines.Length > 0 && machines.All(unit => unit.Cost is not null) ? Objective.Cost : Objective.Loss;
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
    public static StudyLayers AddTo(StudyLayers layers, Network network)
    {
        var top = layers.Top;
        Objective[] objectives = [.. top.List("objectives").Select(item => item.Choice<Objective>())];
        List<string> lines = [];
        if (objectives.Length == 0)
        {
            bool hasOwnCosts = top["edit"] is not null;
            objectives = [hasOwnCosts ? Objective.Cost : ObjectiveFor(network)];
            lines.Add($"objectives: [{Names.Of(objectives[0])}]");
        }

        var own = SecurityReader.SectionOf(top);
        bool canPrice = SecurityReader.HasDefaultPrices(objectives) || own["prices"] is not null;
        (string Key, string Value)[] defaults =
        [
            ("response", "automatic"),
            ("rating", "emergency"),
            ("voltage", BandFor(network)),
            ("unsecurable", canPrice ? "price" : "exclude"),
        ];
        var missing = defaults.Where(entry => own[entry.Key] is null);
        lines.AddRange(["security:", "  branches: all", "  generators: all", "  dcLines: all"]);
        lines.AddRange(missing.Select(entry => $"  {entry.Key}: {entry.Value}"));
        return layers.WithOverlay(string.Join('\n', lines) + "\n", Flag);
    }
}
