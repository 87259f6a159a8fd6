using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace OpfCluster.Grid.Cases.Stored;

/// <summary>
/// A network as it travels to a silo and lies in Redis: JSON with the number of its format, and then every member of
/// the model that can be set. So a new member needs nothing here. One that is renamed, moved or dropped, or that
/// changes its meaning, needs a step in <see cref="NetworkMigrations"/>.
/// </summary>
internal sealed class StoredNetwork : JsonConverter<Network>
{
    private const string FormatKey = "Format";

    /// <summary>What only tells of the file that was read stays with the program that read it.</summary>
    private static readonly Type[] OfTheFile = [typeof(Origin), typeof(ICaseSource), typeof(InputException)];

    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,

        // To pass over a member would solve another network.
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { AddInternalMembers, AddFormat } },
    };

    public override Network? Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        int format = FormatOf(reader);
        if (format == NetworkMigrations.LatestFormat)
            return JsonSerializer.Deserialize<Network>(ref reader, Options);
        if (format < 1 || format > NetworkMigrations.LatestFormat)
            throw new JsonException($"A network is stored in format {format}, which this build does not know.");

        var stored = JsonNode.Parse(ref reader)!.AsObject();
        NetworkMigrations.Apply(stored, format);
        return stored.Deserialize<Network>(Options);
    }

    public override void Write(Utf8JsonWriter writer, Network value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, value, Options);

    /// <summary>It is the first member, but for format 1, which has none.</summary>
    private static int FormatOf(Utf8JsonReader ahead) =>
        ahead.Read() && ahead.ValueTextEquals(FormatKey) && ahead.Read() ? ahead.GetInt32() : 1;

    private static void AddFormat(JsonTypeInfo type)
    {
        if (type.Type != typeof(Network))
            return;
        var format = type.CreateJsonPropertyInfo(typeof(int), FormatKey);
        format.Get = _ => NetworkMigrations.LatestFormat;
        type.Properties.Insert(0, format);
    }

    private static void AddInternalMembers(JsonTypeInfo type)
    {
        if (type.Kind != JsonTypeInfoKind.Object)
            return;
        foreach (var member in type.Type.GetProperties(BindingFlags.Instance | BindingFlags.NonPublic))
        {
            if (!member.CanWrite || OfTheFile.Contains(member.PropertyType))
                continue;
            var stored = type.CreateJsonPropertyInfo(member.PropertyType, member.Name);
            stored.Get = member.GetValue;
            stored.Set = member.SetValue;
            type.Properties.Add(stored);
        }
    }
}
