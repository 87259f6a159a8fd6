using System.Text.Json;
using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// Writes an outage as its name, the elements that it takes, and a list for each other kind of change that it has. A
/// stored one may be one element's kind and row.
/// </summary>
internal sealed class OutageConverter : JsonConverter<Outage>
{
    public override Outage Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        var stored = JsonSerializer.Deserialize<AnyOutage>(ref reader, options)!;
        IEnumerable<Change> changes =
        [
            .. (stored.Elements ?? [new Element(stored.Kind, stored.Row)]).Select(Change.LossOf),
            .. (stored.Sections ?? []).Select(row => new SectionOpening(row)),
            .. (stored.Closings ?? []).Select(row => new BranchClosing(row)),
            .. (stored.Adjustments ?? []).Select(entry => new Adjustment(entry.Target, entry.By, entry.Holds)),
        ];
        return new Outage(stored.Name, changes);
    }

    public override void Write(Utf8JsonWriter writer, Outage value, JsonSerializerOptions options)
    {
        int[] sections = [.. value.Changes.OfType<SectionOpening>().Select(opening => opening.Row)];
        var adjustments = value.Adjustments.Select(change => new AnyAdjustment(change.Target, change.By, change.Holds));
        var stored = new AnyOutage(value.Name, [.. value.Elements.Except(sections.Select(Element.Branch))])
        {
            Sections = OrNull(sections),
            Closings = OrNull(value.Closings),
            Adjustments = OrNull(adjustments.ToArray()),
        };
        JsonSerializer.Serialize(writer, stored, options);

        static T[]? OrNull<T>(T[] items) => items.Length == 0 ? null : items;
    }

    private sealed record AnyOutage(string? Name, Element[]? Elements)
    {
        private const JsonIgnoreCondition IfAbsent = JsonIgnoreCondition.WhenWritingDefault;

        [JsonIgnore(Condition = IfAbsent)]
        public int[]? Sections { get; init; }

        [JsonIgnore(Condition = IfAbsent)]
        public int[]? Closings { get; init; }

        [JsonIgnore(Condition = IfAbsent)]
        public AnyAdjustment[]? Adjustments { get; init; }

        [JsonIgnore(Condition = IfAbsent)]
        public ElementKind Kind { get; init; }

        [JsonIgnore(Condition = IfAbsent)]
        public int Row { get; init; }

        [JsonIgnore(Condition = IfAbsent)]
        public int Remaining { get; init; }
    }

    private sealed record AnyAdjustment(PowerInput Target, PowerSum By, bool Holds);
}
