using System.Security.Cryptography;
using OpfCluster.Grid.Files;

namespace OpfCluster.Grid.Cases;

/// <summary>Finds a named case in the user's folders, then in the cache, and otherwise downloads it into the cache.</summary>
/// <param name="folders">Folders with <c>matpower/</c> and <c>pglib/</c> in them.</param>
/// <param name="cache">Where downloads are kept.</param>
/// <param name="mirror">A server with the layout of <paramref name="folders"/>, to use in place of GitHub.</param>
/// <param name="checksums">The SHA-256 of each file that may be downloaded.</param>
internal sealed class CaseLibrary(IReadOnlyList<string> folders, string cache, string? mirror, Func<string, string?> checksums)
{
    public const int LargestFile = 64 << 20;

    private const string Matpower = "https://raw.githubusercontent.com/MATPOWER/matpower/95d5a6fabb663167cf7eaff7f67acb41cddbad94/data/";
    private const string Pglib = "https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/";

    public static CaseLibrary FromEnvironment() => new(
        (Environment.GetEnvironmentVariable("OPFCLUSTER_CASES") ?? "").Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries),
        Environment.GetEnvironmentVariable("OPFCLUSTER_CACHE") ?? Path.Combine(UserCache(), "opfcluster"),
        Environment.GetEnvironmentVariable("OPFCLUSTER_MIRROR"),
        KnownChecksum);

    public string Locate(string name, Origin origin)
    {
        string library = name.Split(':')[0].ToLowerInvariant(), stem = name[(library.Length + 1)..];
        if (stem.Length == 0 || !stem.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-'))
            throw origin.Error($"'{name}' is not a case name: names look like matpower:case300 and pglib:case300_ieee");
        string file = library == "pglib" ? $"pglib_opf_{stem}.m" : $"{stem}.m";
        if (folders.Append(cache).Select(folder => Path.Combine(folder, library, file)).FirstOrDefault(File.Exists) is { } found)
            return found;

        string address = (mirror is not null ? $"{mirror.TrimEnd('/')}/{library}/" : library == "pglib" ? Pglib : Matpower) + file;
        string byHand = $"save {address} as {library}/{file} in a folder that OPFCLUSTER_CASES lists";
        string expected = checksums($"{library}/{file}")
            ?? throw origin.Error($"{name} was not found, and is not one of the cases that can be checked after a download. If the name is right, {byHand}");
        byte[] content = Download(address, $"{name} could not be downloaded", byHand);
        if (Convert.ToHexStringLower(SHA256.HashData(content)) != expected)
            throw new IOException($"the download of {name} from {address} does not have the expected SHA-256, and was not kept");
        string path = Path.Combine(cache, library, file);
        Directory.CreateDirectory(Path.Combine(cache, library));
        AtomicFile.Write(path, content);
        return path;
    }

    private static byte[] Download(string address, string failure, string advice)
    {
        try
        {
            using var client = new HttpClient { Timeout = TimeSpan.FromSeconds(60), MaxResponseContentBufferSize = LargestFile };
            return client.GetByteArrayAsync(address).GetAwaiter().GetResult();
        }
        catch (Exception error) when (error is HttpRequestException or TaskCanceledException or InvalidOperationException or UriFormatException)
        {
            throw new IOException($"{failure} ({error.Message}). To work offline, {advice}", error);
        }
    }

    private static string UserCache() => OperatingSystem.IsWindows()
        ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
        : Environment.GetEnvironmentVariable("XDG_CACHE_HOME") ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".cache");

    private static string? KnownChecksum(string file) =>
        Resources.Text(typeof(CaseLibrary), "cases.sha256").Split('\n').Select(line => line.Split("  ")).FirstOrDefault(entry => entry[^1] == file)?[0];
}
