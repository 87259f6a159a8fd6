using System.Text.Json.Nodes;

namespace OpfCluster.Tests.Support;

/// <summary>
/// What users rely on. Its lists of types and flags may only gain entries, and the checkpoints and results that a
/// release wrote are never rewritten.
/// </summary>
internal static class Released
{
    private static readonly string Folder = Shared.InRepository("tests/Compatibility/Released");

    public static string PathOf(string name) => Path.Combine(Folder, name);

    /// <summary>The names of the files in the folders that match a pattern.</summary>
    public static TheoryData<string> FilesIn(string folders)
    {
        var files = Directory.GetDirectories(Folder, folders).SelectMany(Directory.GetFiles);
        return [.. files.Select(file => Path.GetRelativePath(Folder, file)).Order()];
    }

    /// <summary>Writes a stored output folder. Its reports lack plotly.js, which is nearly all of their size.</summary>
    public static void Unpack(string name, Scratch scratch, string folder)
    {
        foreach (var (file, text) in JsonNode.Parse(File.ReadAllText(PathOf($"folders-1/{name}.json"))).AsObject())
            scratch.Write($"{folder}/{file}", (string)text);
    }

    /// <summary>Every value is still there, though members may have been added since.</summary>
    public static void AssertKept(JsonNode before, JsonNode after)
    {
        if (before is JsonObject members)
        {
            Assert.All(members, member => AssertKept(member.Value, after[member.Key]));
        }
        else if (before is JsonArray items)
        {
            Assert.Equal(items.Count, after.AsArray().Count);
            Assert.All(items, (item, place) => AssertKept(item, after[place]));
        }
        else
        {
            Assert.True(JsonNode.DeepEquals(before, after), before?.GetPath());
        }
    }
}
