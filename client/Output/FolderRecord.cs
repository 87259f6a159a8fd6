using System.Text.Json;
using System.Text.Json.Serialization;

namespace OpfCluster.Client.Output;

/// <summary>A file as the program wrote it.</summary>
/// <param name="Name">Its path within the folder, with forward slashes.</param>
/// <param name="Sha256">Its content. With any other, the file is the user's.</param>
/// <param name="Run">The SHA-256 of its run's main file, such as the result. Null if it belongs to no run.</param>
/// <param name="IsPresumed">
/// Whether it was found without a record, and may have been edited before that. Such a file is never deleted.
/// </param>
internal sealed record WrittenFile(string Name, string Sha256, string? Run = null, bool IsPresumed = false);

/// <summary>A folder's list of the files that the program wrote there.</summary>
internal sealed partial record FolderRecord(int FormatVersion, WrittenFile[] Files)
{
    /// <summary>How the names start of all that the program keeps in a folder for its own use.</summary>
    public const string Prefix = ".opfcluster.";
    public const string FileName = Prefix + "json";

    private const int CurrentFormat = 1;

    /// <summary>Empty if the folder has no record.</summary>
    public static WrittenFile[] Read(string folder)
    {
        string path = Path.Combine(folder, FileName);
        if (!Path.Exists(path))
            return [];

        var record = Parse(File.ReadAllBytes(path));
        if (record is { FormatVersion: CurrentFormat } && record.Files.All(IsWithinFolder))
            return record.Files;
        throw new Origin(path).Error(
            "this list of what was written here is damaged, or of a newer release: "
            + "delete it, or name another folder with --out");
    }

    public static OutputFile Of(IEnumerable<WrittenFile> files) => new(
        FileName,
        stream => JsonSerializer.Serialize(stream, new(CurrentFormat, [.. files]), Json.Default.FolderRecord));

    private static FolderRecord? Parse(byte[] content)
    {
        try
        {
            return JsonSerializer.Deserialize(content, Json.Default.FolderRecord);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private static bool IsWithinFolder(WrittenFile? file) =>
        file is not null && !Path.IsPathRooted(file.Name) && !file.Name.Split('/', '\\').Contains("..");

    [JsonSourceGenerationOptions(
        PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
        WriteIndented = true)]
    [JsonSerializable(typeof(FolderRecord))]
    private sealed partial class Json : JsonSerializerContext;
}
