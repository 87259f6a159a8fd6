using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OpfCluster.Reports.Pages;

/// <summary>
/// A chart as <c>Page.js</c> reads it: an array of the layout and then the traces. Text is escaped against Plotly's
/// markup, and a number that is not finite becomes null.
/// </summary>
internal static class ChartJson
{
    public static string Of(JsonObject layout, JsonObject[] traces)
    {
        using var json = new MemoryStream();

        // The writer's default encoder escapes '<', so that no string can end the script element.
        using (var writer = new Utf8JsonWriter(json))
            WriteArray(writer, traces.Prepend(layout));
        return Encoding.UTF8.GetString(json.ToArray());
    }

    private static void Write(Utf8JsonWriter writer, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject members:
                WriteObject(writer, members);
                break;
            case JsonArray items:
                WriteArray(writer, items);
                break;
            case JsonValue value:
                WriteValue(writer, value);
                break;
            default:
                writer.WriteNullValue();
                break;
        }
    }

    private static void WriteObject(Utf8JsonWriter writer, JsonObject members)
    {
        writer.WriteStartObject();
        foreach (var (name, member) in members)
        {
            writer.WritePropertyName(name);
            bool keepsMarkup = name is "hovertemplate" or "texttemplate";
            if (keepsMarkup && member is not null)
                member.WriteTo(writer);
            else
                Write(writer, member);
        }
        writer.WriteEndObject();
    }

    private static void WriteArray(Utf8JsonWriter writer, IEnumerable<JsonNode?> items)
    {
        writer.WriteStartArray();
        foreach (var item in items)
            Write(writer, item);
        writer.WriteEndArray();
    }

    private static void WriteValue(Utf8JsonWriter writer, JsonValue value)
    {
        if (value.TryGetValue(out string? text))
            writer.WriteStringValue(EscapeMarkup(text));
        else if (value.TryGetValue(out double number) && !double.IsFinite(number))
            writer.WriteNullValue();
        else
            value.WriteTo(writer);
    }

    private static string EscapeMarkup(string text) =>
        text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;").Replace("\n", "<br>");
}
