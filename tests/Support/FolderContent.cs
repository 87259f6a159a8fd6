namespace OpfCluster.Tests.Support;

/// <summary>What a folder holds, to any depth, by paths within it.</summary>
internal static class FolderContent
{
    public const string Record = ".opfcluster.json";

    public static SortedDictionary<string, string> Of(string folder)
    {
        var files = Directory.EnumerateFiles(folder, "*", SearchOption.AllDirectories);
        var texts = files.ToDictionary(file => Path.GetRelativePath(folder, file).Replace('\\', '/'), File.ReadAllText);
        return new(texts, StringComparer.Ordinal);
    }

    /// <summary>The names at its top, without the record.</summary>
    public static string[] Top(string folder) =>
    [
        .. Directory.EnumerateFileSystemEntries(folder)
            .Select(Path.GetFileName)
            .Where(name => name != Record)
            .Order(StringComparer.Ordinal),
    ];
}
