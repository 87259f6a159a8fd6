using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>
/// Formats 1 and 2 held every setting as a position in the unit cube, as format 3 does only for a swarm's members. In
/// format 1 a position also ran from one limit of a unit to the other, however far off they were.
/// </summary>
internal sealed class StoredPositions(ProblemList problems, int format)
{
    /// <summary>Each problem has ranges of its own, one search, and as many islands as any other.</summary>
    public Checkpoint ToSettings(Checkpoint old)
    {
        var searches = JsonNode.Parse(old.Searches)!.AsArray();
        var islands = Array.ConvertAll(old.Islands, island => JsonNode.Parse(island));
        int islandsEach = islands.Length / searches.Count;
        for (int index = 0; index < searches.Count; index++)
        {
            var controls = problems[index].Problem.Controls;
            foreach (var part in islands.Skip(index * islandsEach).Take(islandsEach).Append(searches[index]))
                Migrate(part, controls);
        }
        return new Checkpoint(old.Seconds, Bytes(searches), Array.ConvertAll(islands, Bytes), Checkpoint.CurrentFormat);
    }

    private static byte[] Bytes(JsonNode? node) => JsonSerializer.SerializeToUtf8Bytes(node);

    /// <summary>Every member that holds a position has that name. A swarm's member has no voltages.</summary>
    private void Migrate(JsonNode? node, ControlSpace controls)
    {
        if (node is JsonObject record && record["Position"] is JsonValue stored)
        {
            double[] position = PlainData.Read<double[]>(Bytes(stored));
            double[] setting = [.. controls.All.Select((of, j) => ValueAt(of, position.ElementAtOrDefault(j)))];
            if (record["ActiveBounds"] is JsonArray bounds)
                record["HasMultipliers"] = bounds.Count > 0;
            if (record.ContainsKey("Voltages"))
                record["Setting"] = JsonNode.Parse(PlainData.Write(setting));
            else if (format == 1 && controls.Searched.Any(control => control.Limits is not null))
                record["Position"] = JsonNode.Parse(PlainData.Write(controls.PositionOf(setting)));
        }

        var children = node is JsonObject parent ? parent.Select(member => member.Value) : node as JsonArray;
        foreach (var child in children ?? [])
            Migrate(child, controls);
    }

    private double ValueAt(Control control, double position)
    {
        var (least, most) = format == 1 && control.Limits is { } limits ? limits : (control.Min, control.Top);
        double value = control.Clamp(least + position * (most - least));
        return control.IsOnStep(value) ? control.Nearest(value) : value;
    }
}
