using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using OpfCluster.Grid.Cases.Stored;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Jobs;

/// <summary>
/// How all that is stored or sent between silos is written: as JSON, which tolerates added members and can be migrated.
/// Most long arrays go in base 64 as they lie in memory, which is exact and quick.
/// </summary>
internal static class PlainData
{
    private static readonly JsonSerializerOptions Options = new()
    {
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        Converters =
        {
            new StoredNetwork(),
            new OutageConverter(),
            new RowKeyText(),
            new Base64Array<double>(),
            new Base64Array<Finding>(),
            new Base64Array<Quantity>(),
            new Base64Array<StateId>(),
        },
        TypeInfoResolver = new DefaultJsonTypeInfoResolver
        {
            Modifiers = { NameOptimisers, NameBlocks, SkipRetiredMembers },
        },
    };

    private static readonly JsonSerializerOptions WholeOptions = new(Options)
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    private static readonly JsonSerializerOptions ExactOptions = new(WholeOptions)
    {
        RespectRequiredConstructorParameters = true,
    };

    public static byte[] Write<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, Options);

    public static T Read<T>(ReadOnlySpan<byte> json) =>
        JsonSerializer.Deserialize<T>(json, Options) ?? throw new JsonException($"A {typeof(T).Name} is missing.");

    public static T Read<T>(JsonElement snapshot) =>
        snapshot.Deserialize<T>(Options) ?? throw new JsonException($"A {typeof(T).Name} is missing.");

    /// <summary>Refuses a member that this build does not know, where the others pass over it.</summary>
    public static T ReadWhole<T>(ReadOnlySpan<byte> json) =>
        JsonSerializer.Deserialize<T>(json, WholeOptions) ?? throw new JsonException($"A {typeof(T).Name} is missing.");

    public static T Copy<T>(T value) => Read<T>(Write(value));

    /// <summary>A working class as it stands, to be held inside a record that does not know its members.</summary>
    public static JsonElement Snapshot<T>(T value) => JsonSerializer.SerializeToElement(value, Options);

    /// <summary>Null unless the class still has the members that it had when the snapshot was taken.</summary>
    public static T? TryRestore<T>(JsonElement? snapshot) where T : class
    {
        try
        {
            return snapshot?.Deserialize<T>(ExactOptions);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static void NameOptimisers(JsonTypeInfo type)
    {
        if (type.Type != typeof(Optimiser))
            return;
        type.PolymorphismOptions = new JsonPolymorphismOptions();
        foreach (var algorithm in Algorithm.All)
            type.PolymorphismOptions.DerivedTypes.Add(new JsonDerivedType(algorithm.State, algorithm.Name));
    }

    /// <summary>Blocks and their outcomes pass only between silos of one build, so their classes name them.</summary>
    private static void NameBlocks(JsonTypeInfo type)
    {
        if (type.Type != typeof(Work) && type.Type != typeof(Outcome))
            return;
        type.PolymorphismOptions = new JsonPolymorphismOptions();
        var all = type.Type.Assembly.GetTypes();
        foreach (var derived in all.Where(any => any.IsSubclassOf(type.Type) && !any.IsAbstract))
            type.PolymorphismOptions.DerivedTypes.Add(new JsonDerivedType(derived, derived.Name));
    }

    /// <summary>Stored studies may have these. They only repeat what the study's network says.</summary>
    private static void SkipRetiredMembers(JsonTypeInfo type)
    {
        if (type.Type != typeof(StudySpec))
            return;
        type.Properties.Add(type.CreateJsonPropertyInfo(typeof(bool), "TiesLoads"));
        type.Properties.Add(type.CreateJsonPropertyInfo(typeof(bool), "LiftsSetPointCap"));
    }

    /// <summary>JSON's keys are text. Only the build that wrote one reads it.</summary>
    private sealed class RowKeyText : JsonConverter<RowKey>
    {
        public override RowKey Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            MemoryMarshal.Read<RowKey>(Convert.FromBase64String(reader.GetString()!));

        public override RowKey ReadAsPropertyName(
            ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) => Read(ref reader, type, options);

        public override void Write(Utf8JsonWriter writer, RowKey value, JsonSerializerOptions options) =>
            writer.WriteStringValue(TextOf(value));

        public override void WriteAsPropertyName(Utf8JsonWriter writer, RowKey value, JsonSerializerOptions options) =>
            writer.WritePropertyName(TextOf(value));

        private static string TextOf(RowKey key) => Convert.ToBase64String(MemoryMarshal.AsBytes([key]));
    }

    /// <summary>
    /// Little-endian, as every processor that .NET supports is. A struct's layout may change, so only the build that
    /// wrote an array of them may read it: in a job's messages, or in a solver's memory.
    /// </summary>
    private sealed class Base64Array<T> : JsonConverter<T[]> where T : unmanaged
    {
        public override T[] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            MemoryMarshal.Cast<byte, T>(reader.GetBytesFromBase64()).ToArray();

        public override void Write(Utf8JsonWriter writer, T[] value, JsonSerializerOptions options) =>
            writer.WriteBase64StringValue(MemoryMarshal.AsBytes(value.AsSpan()));
    }
}
