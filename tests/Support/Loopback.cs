namespace OpfCluster.Tests.Support;

/// <summary>HTTP to the servers that a test has started, which a proxy could not reach.</summary>
internal static class Loopback
{
    private static readonly HttpClient Http = NewClient();

    public static HttpClient NewClient() => new(new SocketsHttpHandler { UseProxy = false });

    /// <summary>Null while the server does not answer, or answers with an error.</summary>
    public static async Task<string> TryGetAsync(string url)
    {
        try
        {
            return await Http.GetStringAsync(url);
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }
}
