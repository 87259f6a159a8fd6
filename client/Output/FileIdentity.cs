using System.Security.Cryptography;
using System.Text;

namespace OpfCluster.Client.Output;

/// <summary>Tells whether two files are the same, by their place or by their content.</summary>
internal static class FileIdentity
{
    /// <summary>Linux follows no more links than this in one path, so a longer chain is a cycle.</summary>
    private const int MostLinks = 40;

    /// <summary>The usual file systems of Windows and macOS take no notice of letter case.</summary>
    public static StringComparer Places { get; } =
        OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;

    /// <summary>The full path, with the links in all its parts resolved.</summary>
    public static string PlaceOf(string path)
    {
        int links = 0;
        return Follow(from: "", Path.GetFullPath(path));

        string Follow(string from, string way)
        {
            string root = Path.GetPathRoot(way) ?? "";
            string place = Path.Combine(from, root);
            foreach (string part in way[root.Length..].Split(Path.DirectorySeparatorChar))
            {
                string next = Path.GetFullPath(Path.Combine(place, part));
                string? target = new FileInfo(next).LinkTarget;
                place = target is not null && links++ < MostLinks ? Follow(place, target) : next;
            }
            return place;
        }
    }

    public static bool IsLink(string path) => new FileInfo(path).LinkTarget is not null;

    /// <summary>Null if there is no such file, or it cannot be read.</summary>
    public static string? Sha256OfFile(string path)
    {
        try
        {
            // A pipe has no length, and to read it would take its content away, or never end.
            if (new FileInfo(PlaceOf(path)).Length == 0)
                return Sha256OfText("");

            using var file = File.OpenRead(path);
            return Convert.ToHexStringLower(SHA256.HashData(file));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }

    public static string Sha256OfText(string text) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
}
