using System.Globalization;
using System.Text.Json.Nodes;

namespace OpfCluster.Grid.Cases.Stored;

/// <summary>
/// Brings a <see cref="StoredNetwork"/> of an earlier format up to date. Each step works on the JSON alone, and so
/// stays true whatever becomes of the model. Add steps, and never change one.
/// </summary>
internal static class NetworkMigrations
{
    /// <summary>Step k takes format k + 1 to the next.</summary>
    private static readonly Action<JsonObject>[] Steps = [StateWhatIdsImplied];

    public static int LatestFormat => Steps.Length + 1;

    public static void Apply(JsonObject network, int format)
    {
        foreach (var step in Steps[(format - 1)..])
            step(network);
    }

    /// <summary>In format 1, machine IDs marked a PSS/E case, and any other had MATPOWER's conventions.</summary>
    private static void StateWhatIdsImplied(JsonObject network)
    {
        var units = Rows(network, "Generators");
        if (units.All(unit => unit["Id"] is null))
        {
            network["Conventions"] = new JsonObject { ["WritesLoadsAsUnits"] = true };
            foreach (var unit in units.Where(unit => unit["DcLine"] is null))
                unit["IsDispatchableLoad"] = Number(unit["Pmin"]) < 0 && Number(unit["Pmax"]) == 0;
            return;
        }

        network["Conventions"] =
            new JsonObject { ["HoldsReactiveLimits"] = true, ["RunsDcLines"] = true, ["KeepsCostsApart"] = true };
        var ends = Rows(network, "DcLines").SelectMany(line => new[] { line["From"]!, line["To"]! });
        foreach (var converter in ends.Concat(units.Where(unit => unit["DcLine"] is not null)))
            converter["HasFixedReactive"] = Number(converter["Qmin"]) == Number(converter["Qmax"]);
    }

    private static JsonNode[] Rows(JsonObject network, string table) =>
        [.. network[table]?.AsArray().OfType<JsonNode>() ?? []];

    /// <summary>One that is not finite is stored as a word.</summary>
    private static double Number(JsonNode? value) => double.Parse($"{value}", CultureInfo.InvariantCulture);
}
