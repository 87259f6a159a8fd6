using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Http;

namespace OpfCluster.Silo.Live;

/// <summary>Who may read the live page: whoever has its token or, if it has none, whoever is on loopback.</summary>
internal static class PageAccess
{
    /// <summary>Null if the request may be served. A refusal for want of the token also sets the challenge.</summary>
    public static (int Code, string Text)? Refusal(HttpContext context, SiloSettings settings)
    {
        if (settings.PageToken is { } token)
        {
            if (HasToken(context.Request, token))
                return null;

            context.Response.Headers.WWWAuthenticate =
                "Basic realm=\"OpfCluster: any user name, and the page token as the password\"";
            return (StatusCodes.Status401Unauthorized, "This page needs its token.\n");
        }

        // The name is checked too, or a web site could point one of its own at this machine and read the page through
        // a browser.
        if (IPAddress.IsLoopback(settings.Listening) && NamesLoopback(context.Request.Host.Host))
            return null;
        return (StatusCodes.Status403Forbidden,
            "Beyond loopback this page needs a token: start the silo with OPFCLUSTER_PAGE_TOKEN set.\n");
    }

    private static bool NamesLoopback(string host) =>
        host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    /// <summary>Hashes have one length, so the time that the comparison takes does not tell the token's.</summary>
    private static bool HasToken(HttpRequest request, string token)
    {
        byte[] offered = SHA256.HashData(OfferedToken(request));
        byte[] expected = SHA256.HashData(Encoding.UTF8.GetBytes(token));
        return CryptographicOperations.FixedTimeEquals(offered, expected);
    }

    /// <summary>A bearer token, or the password that a browser has asked for.</summary>
    private static byte[] OfferedToken(HttpRequest request)
    {
        if (!AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header))
            return [];
        if (header.Parameter is not { } credentials)
            return [];
        if (!header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase))
            return Encoding.UTF8.GetBytes(credentials);

        var userAndPassword = new byte[credentials.Length];
        if (!Convert.TryFromBase64String(credentials, userAndPassword, out int length))
            return [];

        int passwordStart = Array.IndexOf(userAndPassword, (byte)':') + 1;
        return userAndPassword[passwordStart..length];
    }
}
