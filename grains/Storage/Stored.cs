using System.Text.Json;
using OpfCluster.Opf.Jobs;
using Orleans.Storage;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// Everything in Redis is one of these, as JSON. Members may be added to what it holds. Any other change raises
/// the format, and needs a migration in <see cref="StoredSerializer"/> for what earlier releases wrote.
/// </summary>
internal sealed class Stored<T> where T : class
{
    public int FormatVersion { get; set; } = StoredSerializer.CurrentFormat;
    public T? Content { get; set; }
}

/// <summary>What a coordinator stores, beside the study and the result.</summary>
/// <param name="Incarnation">Tells this job from any earlier one that had its id.</param>
/// <param name="Status">Where it stood at the checkpoint.</param>
/// <param name="Checkpoint">Null before the first, and once the job has ended.</param>
internal sealed record JobRecord(Guid Incarnation, JobStatus Status, Checkpoint? Checkpoint = null);

/// <summary>A job between two epochs: the coordinator's state and each island's, as their own JSON.</summary>
internal sealed record Checkpoint(double Seconds, byte[] Searches, byte[][] Islands);

internal sealed class StoredSerializer : IGrainStorageSerializer
{
    public const int CurrentFormat = 1;

    public BinaryData Serialize<T>(T? input) => new(PlainData.Write(input));

    public T Deserialize<T>(BinaryData input)
    {
        // The version is written first.
        var reader = new Utf8JsonReader(input.ToMemory().Span);
        if (reader.Read() && reader.Read() && reader.Read() && reader.GetInt32() is > CurrentFormat and var version)
            throw new NotSupportedException($"This was stored in format {version} by a newer release, and this one reads up to format {CurrentFormat}.");
        return PlainData.Read<T>(input.ToMemory().Span);
    }
}
