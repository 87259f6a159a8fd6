using System.Text.Json;
using System.Text.Json.Serialization;
using OpfCluster.Opf.Jobs;
using Orleans.Storage;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// The job list and each job's record are one of these in Redis, as JSON. Members may be added to what it holds. Any
/// other change raises the format, and needs a migration for what earlier releases wrote.
/// </summary>
internal sealed class Stored<T> : Stored where T : class
{
    [JsonPropertyOrder(-1)]
    public int FormatVersion { get; } = StoredSerializer.LatestFormat;

    public T? Content
    {
        get => Fault is null ? field : throw Fault;
        set;
    }
}

/// <summary>What was found in Redis, whatever it holds.</summary>
internal abstract class Stored
{
    /// <summary>
    /// Why it cannot be read, which is thrown when it is used. Thrown while it is read, Orleans would pass it on as a
    /// failure of Redis, and callers would wait for that to pass.
    /// </summary>
    [JsonIgnore]
    public Exception? Fault { get; set; }
}

internal sealed class StoredSerializer : IGrainStorageSerializer
{
    public const int LatestFormat = 3;

    public BinaryData Serialize<T>(T? input) => new(PlainData.Write(input));

    public T Deserialize<T>(BinaryData input)
    {
        try
        {
            int format = FormatOf(input);
            if (format <= LatestFormat)
                return PlainData.Read<T>(input.ToMemory().Span);
            return Unreadable<T>(new NewerBuildException(
                $"a record was stored in format {format} by a newer release, "
                + $"and these silos read up to format {LatestFormat}: upgrade them"));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            return Unreadable<T>(new InvalidDataException($"a record in Redis is damaged: {error.Message}"));
        }
    }

    private static T Unreadable<T>(Exception fault)
    {
        var stored = Activator.CreateInstance<T>();
        ((Stored)(object)stored!).Fault = fault;
        return stored;
    }

    /// <summary>The version is the first member, so it follows the opening brace and its own name.</summary>
    private static int FormatOf(BinaryData input)
    {
        var reader = new Utf8JsonReader(input.ToMemory().Span);
        do
            reader.Read();
        while (reader.TokenType is JsonTokenType.StartObject or JsonTokenType.PropertyName);
        return reader.GetInt32();
    }
}
