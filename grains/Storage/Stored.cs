using System.Text.Json;
using System.Text.Json.Serialization;
using OpfCluster.Opf.Jobs;
using OpfCluster.Opf.Jobs.Checkpoints;
using OpfCluster.Opf.Studies;
using Orleans.Storage;

namespace OpfCluster.Grains.Storage;

/// <summary>
/// Everything in Redis is one of these, as JSON. Members may be added to what it holds. Any other change raises the
/// format, and needs a migration for what earlier releases wrote.
/// </summary>
internal sealed class Stored<T> where T : class
{
    /// <summary>
    /// The earliest format that can hold the content. So an earlier release still reads all that it can understand,
    /// and refuses the rest.
    /// </summary>
    [JsonPropertyOrder(-1)]
    public int FormatVersion => Content switch
    {
        JobRecord { Checkpoint: not null } job => job.Checkpoint.Format,
        StudySpec { RatesLinesByCurrent: true } => 2,
        _ => 1,
    };

    public T? Content { get; set; }
}

/// <summary>What a coordinator stores, beside the study and the result.</summary>
/// <param name="Incarnation">Tells this job from any earlier one that had its id.</param>
/// <param name="Status">Where it stood at the checkpoint.</param>
/// <param name="Checkpoint">Null before the first, and once the job has ended.</param>
internal sealed record JobRecord(Guid Incarnation, JobStatus Status, Checkpoint? Checkpoint = null);

internal sealed class StoredSerializer : IGrainStorageSerializer
{
    private const int LatestFormat = 2;

    public BinaryData Serialize<T>(T? input) => new(PlainData.Write(input));

    public T Deserialize<T>(BinaryData input)
    {
        int format = FormatOf(input);
        if (format > LatestFormat)
        {
            throw new NotSupportedException(
                $"This was stored in format {format} by a newer release, "
                + $"and this one reads up to format {LatestFormat}.");
        }
        return PlainData.Read<T>(input.ToMemory().Span);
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
