using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// A <c>.rawx</c> file: JSON, in which each table of <c>network</c> has its <c>fields</c> and its <c>data</c>.
/// </summary>
internal sealed class RawxText : RawFile
{
    private const string Header = "caseid";

    /// <summary>No table has as many. It bounds what one row can ask of the memory.</summary>
    private const int MostFields = 500;

    private static readonly JsonDocumentOptions Lenient =
        new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    private readonly byte[] json;

    // The lines are counted as far as the reader has got.
    private int counted;
    private int line = 1;

    public RawxText(string text, string path) : base(path)
    {
        json = Encoding.UTF8.GetBytes(text);
        var options = new JsonReaderOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };
        var reader = new Utf8JsonReader(json, options);
        try
        {
            ReadDocument(ref reader);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            int at = (int?)(error as JsonException)?.LineNumber + 1 ?? Here(reader).Line;
            throw new Origin(path, at).Error($"this is not valid RAWX: {error.Message.Split(" LineNumber")[0]}");
        }

        var header = this[Header] is [var first, ..] ? first : throw Origin.Error($"the file has no '{Header}'");
        CheckVersion(header.Whole("rev", RawLayouts.NewestVersion), header.Origin);
        ReadUnitsOfMeasure(header);
    }

    public override string Extension => ".rawx";

    public override string Rewrite(RawChanges changes)
    {
        var document = JsonNode.Parse(json, new JsonNodeOptions { PropertyNameCaseInsensitive = true }, Lenient)!;
        var network = document["network"]!;
        foreach (var ((record, field), value) in changes.Values)
        {
            var row = (Row)record;
            Set(network[row.Table]!, row.Place, field, JsonNode.Parse(value));
        }
        foreach (var (name, fields) in changes.Added)
        {
            var table = network[name] ??= new JsonObject { ["fields"] = new JsonArray(), ["data"] = new JsonArray() };
            var rows = table["data"]!.AsArray();
            rows.Add((JsonNode)new JsonArray());
            foreach (var (field, value) in fields)
                Set(table, rows.Count - 1, field, value is string id ? id : (JsonNode)Convert.ToDouble(value, null));
        }
        string text = document.ToJsonString(new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        return text.Replace("],[", "],\n[") + "\n";
    }

    private static void Set(JsonNode table, int place, string field, JsonNode? value)
    {
        var fields = table["fields"]!.AsArray();
        int column = fields.Select(name => name!.GetValue<string>().ToLowerInvariant()).ToList().IndexOf(field);
        if (column < 0)
        {
            column = fields.Count;
            fields.Add((JsonNode)field);
        }

        var row = table["data"]![place]!.AsArray();
        while (row.Count <= column)
            row.Add(null);
        row[column] = value;
    }

    /// <summary>Moves into the value of an object's next member. Null at the object's end.</summary>
    private static string? NextMember(ref Utf8JsonReader reader)
    {
        if (!reader.Read() || reader.TokenType != JsonTokenType.PropertyName)
            return null;
        string name = reader.GetString()!.ToLowerInvariant();
        reader.Read();
        return name;
    }

    private Origin Here(in Utf8JsonReader reader)
    {
        int position = (int)reader.TokenStartIndex;
        line += json.AsSpan(counted, Math.Max(0, position - counted)).Count((byte)'\n');
        counted = Math.Max(counted, position);
        return Origin with { Line = line };
    }

    private void Expect(in Utf8JsonReader reader, JsonTokenType token, string what)
    {
        if (reader.TokenType != token)
            throw Here(reader).Error($"{what} is expected here");
    }

    private void ReadDocument(ref Utf8JsonReader reader)
    {
        reader.Read();
        Expect(reader, JsonTokenType.StartObject, "a JSON object");
        while (NextMember(ref reader) is { } member)
        {
            if (member != "network")
            {
                reader.Skip();
                continue;
            }

            Expect(reader, JsonTokenType.StartObject, "an object of tables");
            while (NextMember(ref reader) is { } table)
                ReadTable(ref reader, table);
        }
    }

    private void ReadTable(ref Utf8JsonReader reader, string table)
    {
        Expect(reader, JsonTokenType.StartObject, "a table with 'fields' and 'data'");
        Dictionary<string, int> places = [];
        while (NextMember(ref reader) is { } member)
        {
            if (member == "fields")
            {
                foreach (var (place, name) in ReadValues(ref reader).Index())
                    places[name?.ToLowerInvariant() ?? ""] = place;
            }
            else if (member == "data")
            {
                ReadRows(ref reader, table, places);
            }
            else
            {
                reader.Skip();
            }
        }
    }

    /// <summary>A table of parameters has one row, which stands without brackets of its own.</summary>
    private void ReadRows(ref Utf8JsonReader reader, string table, Dictionary<string, int> places)
    {
        Expect(reader, JsonTokenType.StartArray, "a list of rows");
        var ahead = reader;
        if (ahead.Read() && ahead.TokenType is not (JsonTokenType.StartArray or JsonTokenType.EndArray))
        {
            Add(table, new Row(table, 0, new ListedRecord(Here(reader), places, ReadValues(ref reader))));
            return;
        }

        for (int place = 0; reader.Read() && reader.TokenType != JsonTokenType.EndArray; place++)
            Add(table, new Row(table, place, new ListedRecord(Here(reader), places, ReadValues(ref reader))));
    }

    private string?[] ReadValues(ref Utf8JsonReader reader)
    {
        Expect(reader, JsonTokenType.StartArray, "a list of values");
        List<string?> values = [];
        while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
        {
            values.Add(reader.TokenType switch
            {
                _ when values.Count == MostFields =>
                    throw Here(reader).Error($"a row has more than {MostFields} values"),
                JsonTokenType.Null => null,
                JsonTokenType.String => reader.GetString(),
                JsonTokenType.Number => Shared(reader.ValueSpan),
                _ => throw Here(reader).Error("a value must be a number, a text or null"),
            });
        }
        return [.. values];

        // Most fields are a single digit, and need no string of their own.
        static string Shared(ReadOnlySpan<byte> number) =>
            number is [byte digit] ? (digit - '0').ToString(null, null) : Encoding.UTF8.GetString(number);
    }

    /// <summary>A record that knows where it stands in the document.</summary>
    private sealed class Row(string table, int place, Record values) : Record
    {
        public string Table => table;
        public int Place => place;
        public override Origin Origin => values.Origin;

        public override string? this[string field] => values[field];
    }
}
