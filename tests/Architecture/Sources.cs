namespace OpfCluster.Tests.Architecture;

internal static class Sources
{
    private static readonly string[] BuildFolders = ["artifacts", "bin", "obj"];

    /// <summary>The files below a folder, as paths from the repository's root, without those of a build.</summary>
    public static IEnumerable<string> In(string folder, string pattern) => Directory
        .EnumerateFiles(Shared.InRepository(folder), pattern, new EnumerationOptions { RecurseSubdirectories = true })
        .Select(file => Path.GetRelativePath(Shared.Repository, file).Replace(Path.DirectorySeparatorChar, '/'))
        .Where(file => !file.Split('/').Intersect(BuildFolders).Any());
}
