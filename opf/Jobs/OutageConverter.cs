using System.Text.Json;
using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Jobs;

/// <summary>Writes an outage as its name and elements. A stored one may be one element's kind and row.</summary>
internal sealed class OutageConverter : JsonConverter<Outage>
{
    public override Outage Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var stored = JsonSerializer.Deserialize<AnyOutage>(ref reader, options)!;
        return new Outage(stored.Name, stored.Elements ?? [new Element(stored.Kind, stored.Row)]);
    }

    public override void Write(Utf8JsonWriter writer, Outage value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, new { value.Name, value.Elements }, options);

    private sealed record AnyOutage(ElementKind Kind, int Row, string? Name, Element[]? Elements, int Remaining);
}
