using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using OpfCluster.Abstractions;
using OpfCluster.Grains;
using OpfCluster.Grid.Files;
using OpfCluster.Reports.Pages;
using OpfCluster.Reports.Results;

namespace OpfCluster.Silo.Live;

/// <summary>A page that shows the cluster's silos and jobs as they run. It only reads.</summary>
internal sealed class LivePage(IGrainFactory grains, Silos silos, SiloSettings settings)
{
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public void MapTo(IEndpointRouteBuilder routes)
    {
        Map("/", "text/html", _ => Task.FromResult<string?>(Resources.Text(typeof(LivePage), "live.html")));
        Map("/live.js", "text/javascript", _ => Task.FromResult<string?>(Resources.Text(typeof(LivePage), "live.js")));
        Map("/plotly.js", "text/javascript", _ => Task.FromResult<string?>(Page.PlotlyScript));
        Map("/page.css", "text/css", _ => Task.FromResult<string?>(Page.Style));
        Map("/live/cluster", "application/json", _ => ClusterAsync());
        Map("/live/job", "application/json", async id => await JobAsync(id) is { } job ? JsonSerializer.Serialize((await job.Course()).Open(), Json) : null);
        Map("/report", "text/html", async id => await JobAsync(id) is { } job && await job.Result() is { } result ? ResultReport.ToHtml(result.Open()) : null);

        void Map(string path, string type, Func<string, Task<string?>> content) => routes.MapGet(path, context => ServeAsync(context, type, content));
    }

    private async Task ServeAsync(HttpContext context, string type, Func<string, Task<string?>> content)
    {
        var (code, text) = Refusal(context) ?? await AnswerAsync();
        context.Response.StatusCode = code;
        context.Response.ContentType = $"{(code == StatusCodes.Status200OK ? type : "text/plain")}; charset=utf-8";
        context.Response.Headers.XContentTypeOptions = "nosniff";
        await context.Response.WriteAsync(text);

        async Task<(int, string)> AnswerAsync()
        {
            try
            {
                return await content(context.Request.Query["id"].ToString()) is { } found ? (StatusCodes.Status200OK, found)
                    : (StatusCodes.Status404NotFound, "There is no such job or result.\n");
            }
            catch (Exception error) when (Faults.ArePassing(error))
            {
                return (StatusCodes.Status503ServiceUnavailable, "The cluster does not answer just now.\n");
            }
        }
    }

    private (int, string)? Refusal(HttpContext context)
    {
        if (settings.PageToken is { } token)
        {
            if (CryptographicOperations.FixedTimeEquals(SHA256.HashData(Offered(context.Request)), SHA256.HashData(Encoding.UTF8.GetBytes(token))))
                return null;
            context.Response.Headers.WWWAuthenticate = "Basic realm=\"OpfCluster: any user name, and the page token as the password\"";
            return (StatusCodes.Status401Unauthorized, "This page needs its token.\n");
        }
        // The name is checked too, or a web site could point one of its own at this machine and read the page through a browser.
        string host = context.Request.Host.Host;
        bool local = IPAddress.IsLoopback(settings.Listening)
            && (host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address)));
        return local ? null : (StatusCodes.Status403Forbidden, "Beyond loopback this page needs a token: start the silo with OPFCLUSTER_PAGE_TOKEN set.\n");
    }

    /// <summary>A bearer token, or the password that a browser has asked for.</summary>
    private static byte[] Offered(HttpRequest request)
    {
        if (!AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out var header) || header.Parameter is not { } given)
            return [];
        if (!header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase))
            return Encoding.UTF8.GetBytes(given);
        var pair = new byte[given.Length];
        return Convert.TryFromBase64String(given, pair, out int length) ? pair[(Array.IndexOf(pair, (byte)':') + 1)..length] : [];
    }

    private async Task<string?> ClusterAsync()
    {
        var jobs = await Task.WhenAll((await grains.GetGrain<IJobListGrain>(0).List()).Open().Select(async entry =>
            entry.Status.Phase == JobPhase.Running
                ? entry with { Status = (await grains.GetGrain<ICoordinatorGrain>(entry.Id).Status(TimeSpan.Zero)).Open() } : entry));
        return JsonSerializer.Serialize(new { Silos = silos.Active.Select(silo => new { Address = silo.Endpoint.ToString(), IsThis = silo.Equals(silos.Local) }), Jobs = jobs }, Json);
    }

    /// <summary>Null unless the job is listed, so that a made-up id activates no grain.</summary>
    private async Task<ICoordinatorGrain?> JobAsync(string id) =>
        (await grains.GetGrain<IJobListGrain>(0).List()).Open().Any(entry => entry.Id == id) ? grains.GetGrain<ICoordinatorGrain>(id) : null;
}
