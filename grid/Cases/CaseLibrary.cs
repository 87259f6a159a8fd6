using System.Security.Cryptography;
using OpfCluster.Grid.Files;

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

    /// <summary>The path of the case <c>matpower:NAME</c> or <c>pglib:NAME</c>.</summary>
    public string Locate(string name, Origin origin)
    {
        string library = name.Split(':')[0].ToLowerInvariant();
        string stem = name[(library.Length + 1)..];
        if (stem.Length == 0 || !stem.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-'))
            throw origin.Error($"'{name}' is not a case name: names look like matpower:case300 and pglib:case300_ieee");

        string file = library == "pglib" ? $"pglib_opf_{stem}.m" : $"{stem}.m";
        var candidates = folders.Append(cache).Select(folder => Path.Combine(folder, library, file));
        return candidates.FirstOrDefault(File.Exists) ?? FetchIntoCache(name, library, file, origin);
    }

    private string FetchIntoCache(string name, string library, string file, Origin origin)
    {
        string address = AddressOf(library) + file;
        string byHand = $"save {address} as {library}/{file} in a folder that OPFCLUSTER_CASES lists";
        string? expected = checksums($"{library}/{file}");
        if (expected is null)
        {
            throw origin.Error($"{name} was not found, and is not one of the cases that can be checked after a "
                + $"download. If the name is right, {byHand}");
        }

        byte[] content = Download(name, address, byHand);
        if (Convert.ToHexStringLower(SHA256.HashData(content)) != expected)
        {
            throw new IOException(
                $"the download of {name} from {address} does not have the expected SHA-256, and was not kept");
        }

        string path = Path.Combine(cache, library, file);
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

    /// <summary>The list is in the format of <c>sha256sum</c>: a checksum, two spaces and a file.</summary>
    private static string? KnownChecksum(string file)
    {
        string[] lines = Resources.Text(typeof(CaseLibrary), "cases.sha256").Split('\n');
        var entries = lines.Select(line => line.Split("  "));
        return entries.FirstOrDefault(entry => entry[^1] == file)?[0];
    }
}
