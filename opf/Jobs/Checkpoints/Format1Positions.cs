using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Nodes;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Jobs.Checkpoints;

/// <summary>
/// In format 1 a position ran from one limit of a unit to the other, however far off they were. This moves each onto
/// today's range, so that it stands for the same output.
/// </summary>
internal sealed class Format1Positions(OpfProblem problem)
{
    private readonly Control[] controls = problem.Controls.Searched;

    /// <summary>
    /// Every member of format 1 that holds a position has that name, in an optimiser's own state too.
    /// </summary>
    public byte[] Rescale(byte[] json)
    {
        if (Array.TrueForAll(controls, control => OldControl(control) == control))
            return json;
        var tree = JsonNode.Parse(json);
        Rescale(tree);
        return JsonSerializer.SerializeToUtf8Bytes(tree);
    }

    private void Rescale(JsonNode? node)
    {
        if (node is JsonObject record && record["Position"] is JsonValue packed)
        {
            byte[] bytes = Convert.FromBase64String(packed.GetValue<string>());
            var position = MemoryMarshal.Cast<byte, double>(bytes.AsSpan());
            for (int j = 0; j < position.Length; j++)
            {
                if (OldControl(controls[j]) != controls[j])
                    position[j] = controls[j].PositionOf(OldControl(controls[j]).ValueAt(position[j]));
            }
            record["Position"] = Convert.ToBase64String(bytes);
        }

        var children = node is JsonObject parent ? parent.Select(member => member.Value) : node as JsonArray;
        foreach (var child in children ?? [])
            Rescale(child);
    }

    private static Control OldControl(Control control)
    {
        if (control.Limits is not var (least, most))
            return control;
        return control with { Min = least, Max = most };
    }
}
