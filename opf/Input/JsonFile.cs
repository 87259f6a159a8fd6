using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using OpfCluster.Grid.Files;

namespace OpfCluster.Opf.Input;

/// <summary>A user's JSON file, which knows the line of each of its values. Comments and trailing commas are allowed.</summary>
internal sealed class JsonFile : IDisposable
{
    private const int LargestFile = 512 << 20;

    private readonly string path;
    private readonly byte[] content;
    private readonly JsonDocument document;

    /// <param name="path">The file.</param>
    /// <param name="holdsSecrets">Whether an error must quote none of it.</param>
    public JsonFile(string path, bool holdsSecrets = false)
    {
        (this.path, content) = (path, Encoding.UTF8.GetBytes(InputFile.ReadText(path, LargestFile)));
        try
        {
            document = JsonDocument.Parse(content,
                new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip, AllowDuplicateProperties = false });
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            string cause = holdsSecrets ? "" : $": {error.Message.Split(" LineNumber:")[0].Split('\n')[0]}";
            throw new Origin(path, (int)((error as JsonException)?.LineNumber ?? -1) + 1).Error($"this is not valid JSON{cause}");
        }
    }

    public JsonElement Root => document.RootElement;

    public Stream Open() => new MemoryStream(content, writable: false);

    /// <summary>A member by its name in any letter case. Null if it is missing or null, or if the element is no object.</summary>
    public static JsonElement? Member(JsonElement? element, string name) => element?.ValueKind != JsonValueKind.Object ? null
        : element.Value.EnumerateObject()
            .Where(member => member.Name.Equals(name, StringComparison.OrdinalIgnoreCase) && member.Value.ValueKind != JsonValueKind.Null)
            .Select(member => (JsonElement?)member.Value).FirstOrDefault();

    public Origin OriginOf(JsonElement element)
    {
        content.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(element), out int offset);
        return new Origin(path, 1 + content.AsSpan(0, offset).Count((byte)'\n'));
    }

    public InputException Error(JsonElement element, string cause) => OriginOf(element).Error(cause);

    public void Dispose() => document.Dispose();
}
