using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace OpfCluster.Opf.Input;

/// <summary>
/// A user's JSON file, which knows the line of each of its values. Comments and trailing commas are allowed.
/// </summary>
internal sealed class JsonFile : IDisposable
{
    /// <summary>In bytes.</summary>
    private const int LargestFile = 512 << 20;

    private static readonly JsonDocumentOptions Options = new()
    {
        AllowTrailingCommas = true,
        CommentHandling = JsonCommentHandling.Skip,
        AllowDuplicateProperties = false,
    };

    private readonly string path;
    private readonly byte[] content;
    private readonly JsonDocument document;

    /// <param name="path">The file.</param>
    /// <param name="holdsSecrets">Whether an error must quote none of it.</param>
    public JsonFile(string path, bool holdsSecrets = false)
    {
        this.path = path;
        content = Encoding.UTF8.GetBytes(InputFile.ReadText(path, LargestFile));
        try
        {
            document = JsonDocument.Parse(content, Options);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            string cause = holdsSecrets ? "" : $": {WithoutPosition(error.Message)}";
            throw new Origin(path, LineOf(error)).Error($"this is not valid JSON{cause}");
        }
    }

    public JsonElement Root => document.RootElement;

    public Stream Open() => new MemoryStream(content, writable: false);

    /// <summary>
    /// A member by its name in any letter case. Null if it is missing or null, or if the element is no object.
    /// </summary>
    public static JsonElement? Member(JsonElement? element, string name)
    {
        if (element?.ValueKind != JsonValueKind.Object)
            return null;

        foreach (var member in element.Value.EnumerateObject())
        {
            bool matches = member.Name.Equals(name, StringComparison.OrdinalIgnoreCase);
            if (matches && member.Value.ValueKind != JsonValueKind.Null)
                return member.Value;
        }
        return null;
    }

    public Origin OriginOf(JsonElement element)
    {
        // The document does not copy the content, so an element's raw bytes lie within it.
        content.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(element), out int offset);
        int linesBefore = content.AsSpan(0, offset).Count((byte)'\n');
        return new Origin(path, linesBefore + 1);
    }

    public InputException Error(JsonElement element, string cause) => OriginOf(element).Error(cause);

    public void Dispose() => document.Dispose();

    /// <summary>Counted from 1, or 0 if the parser does not say.</summary>
    private static int LineOf(Exception error) => error is JsonException { LineNumber: { } line } ? (int)line + 1 : 0;

    private static string WithoutPosition(string message) => message.Split(" LineNumber:")[0].Split('\n')[0];
}
