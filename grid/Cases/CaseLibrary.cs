using System.Security.Cryptography;

namespace OpfCluster.Grid.Cases;

/// <summary>
/// Finds a named case in the user's folders, then in the cache, and otherwise downloads it into the cache.
/// </summary>
/// <param name="folders">Folders with <c>matpower/</c> and <c>pglib/</c> in them.</param>
/// <param name="cache">Where downloads are kept.</param>
/// <param name="mirror">A server with the layout of <paramref name="folders"/>, to use in place of GitHub.</param>
/// <param name="checksums">The SHA-256 of each file that may be downloaded.</param>
internal sealed class CaseLibrary(
    IReadOnlyList<string> folders, string cache, string? mirror, Func<string, string?> checksums)
{
    /// <summary>The limit on any case file, in bytes, whether it is downloaded or the user's own.</summary>
    public const int LargestFile = 64 << 20;

    // Fixed commits, so that the checksums stay true.
    private const string MatpowerAddress =
        "https://raw.githubusercontent.com/MATPOWER/matpower/95d5a6fabb663167cf7eaff7f67acb41cddbad94/data/";
    private const string PglibAddress =
        "https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/";

    /// <summary>A server that does not answer ends in advice on working offline, not in a hang.</summary>
    private static readonly TimeSpan DownloadTimeout = TimeSpan.FromSeconds(60);

    public static CaseLibrary FromEnvironment()
    {
        string searchPath = Environment.GetEnvironmentVariable("OPFCLUSTER_CASES") ?? "";
        string[] folders = searchPath.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries);
        string cache = Environment.GetEnvironmentVariable("OPFCLUSTER_CACHE")
            ?? Path.Combine(UserCache(), "opfcluster");
        string? mirror = Environment.GetEnvironmentVariable("OPFCLUSTER_MIRROR");
        return new CaseLibrary(folders, cache, mirror, KnownChecksum);
    }

    /// <summary>The cases that can be downloaded, as users name them.</summary>
    public static IEnumerable<string> Names() => Listed().Select(entry => entry.File.Split('/') switch
    {
        ["pglib", .., var file] => $"pglib:{file["pglib_opf_".Length..^".m".Length]}",
        var parts => $"matpower:{parts[^1][..^".m".Length]}",
    });

    /// <summary>Whether a named case can be read without a download.</summary>
    public bool Has(string name)
    {
        var (library, file) = FileOf(name, origin: default);
        return FindCopy(library, file) is not null;
    }

    /// <summary>The path of the case <c>matpower:NAME</c> or <c>pglib:NAME</c>.</summary>
    public string Locate(string name, Origin origin)
    {
        var (library, file) = FileOf(name, origin);
        return FindCopy(library, file) ?? FetchIntoCache(name, library, file, origin);
    }

    /// <summary>PGLib keeps its congested and its small-angle variants in folders of their own.</summary>
    private static (string Library, string File) FileOf(string name, Origin origin)
    {
        string library = name.Split(':')[0].ToLowerInvariant();
        string stem = name[(library.Length + 1)..];
        if (stem.Length == 0 || !stem.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-'))
            throw origin.Error($"'{name}' is not a case name: names look like matpower:case300 and pglib:case300_ieee");

        if (library != "pglib")
            return (library, $"{stem}.m");
        string folder = stem.Split("__") is [_, ("api" or "sad") and var variant] ? $"{variant}/" : "";
        return (library, $"{folder}pglib_opf_{stem}.m");
    }

    private string? FindCopy(string library, string file) => folders.Append(cache)
        .SelectMany(folder =>
            new[] { file, Path.GetFileName(file) }.Select(name => Path.Combine(folder, library, name)))
        .FirstOrDefault(File.Exists);

    private string FetchIntoCache(string name, string library, string file, Origin origin)
    {
        string address = AddressOf(library) + file;
        string byHand = $"save {address} as {library}/{file} in a folder that OPFCLUSTER_CASES lists";
        string? expected = checksums($"{library}/{file}");
        if (expected is null)
        {
            throw origin.Error($"{name} was not found, and is not one of the cases that can be checked after a "
                + $"download, which 'opfcluster cases' lists. If the name is right, {byHand}");
        }

        byte[] content = Download(name, address, byHand);
        if (Convert.ToHexStringLower(SHA256.HashData(content)) != expected)
        {
            throw new IOException(
                $"the download of {name} from {address} does not have the expected SHA-256, and was not kept");
        }

        string path = Path.Combine(cache, library, Path.GetFileName(file));
        Directory.CreateDirectory(Path.Combine(cache, library));
        AtomicFile.Write(path, content);
        return path;
    }

    private string AddressOf(string library)
    {
        if (mirror is not null)
            return $"{mirror.TrimEnd('/')}/{library}/";
        return library == "pglib" ? PglibAddress : MatpowerAddress;
    }

    private static byte[] Download(string name, string address, string byHand)
    {
        try
        {
            using var client = new HttpClient { Timeout = DownloadTimeout, MaxResponseContentBufferSize = LargestFile };
            return client.GetByteArrayAsync(address).GetAwaiter().GetResult();
        }
        catch (Exception error) when (
            error is HttpRequestException or TaskCanceledException or InvalidOperationException or UriFormatException)
        {
            string message = $"{name} could not be downloaded ({error.Message}). To work offline, {byHand}";
            throw new IOException(message, error);
        }
    }

    private static string UserCache()
    {
        if (OperatingSystem.IsWindows())
            return Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData);
        return Environment.GetEnvironmentVariable("XDG_CACHE_HOME")
            ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");
    }

    private static string? KnownChecksum(string file) => Listed().FirstOrDefault(entry => entry.File == file).Checksum;

    /// <summary>The list is in the format of <c>sha256sum</c>: a checksum, two spaces and a file.</summary>
    private static IEnumerable<(string Checksum, string File)> Listed() => Resources
        .Text(typeof(CaseLibrary), "cases.sha256")
        .Split('\n', StringSplitOptions.RemoveEmptyEntries)
        .Select(line => (line.Split("  ")[0], line.Split("  ")[1]));
}
