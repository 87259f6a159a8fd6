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

    /// <summary>Gives what a path serves, or null if there is no such job or result.</summary>
    private delegate Task<string?> Content(string jobId);

    public void MapTo(IEndpointRouteBuilder routes)
    {
        MapFile("/", "text/html", () => Resources.Text(typeof(LivePage), "live.html"));
        MapFile("/live.js", "text/javascript", () => Resources.Text(typeof(LivePage), "live.js"));
        MapFile("/plotly.js", "text/javascript", () => Page.PlotlyScript);
        MapFile("/page.css", "text/css", () => Page.Style);
        Map("/live/cluster", "application/json", _ => ClusterAsync());
        Map("/live/job", "application/json", CourseAsync);
        Map("/report", "text/html", ReportAsync);

        void MapFile(string path, string type, Func<string> text) =>
            Map(path, type, _ => Task.FromResult<string?>(text()));

        void Map(string path, string type, Content content) =>
            routes.MapGet(path, context => ServeAsync(context, type, content));
    }

    private async Task ServeAsync(HttpContext context, string type, Content content)
    {
        string jobId = context.Request.Query["id"].ToString();
        var (code, text) = PageAccess.Refusal(context, settings) ?? await AnswerAsync(content, jobId);
        string answerType = code == StatusCodes.Status200OK ? type : "text/plain";

        context.Response.StatusCode = code;
        context.Response.ContentType = $"{answerType}; charset=utf-8";
        context.Response.Headers.XContentTypeOptions = "nosniff";
        await context.Response.WriteAsync(text);
    }

    private static async Task<(int Code, string Text)> AnswerAsync(Content content, string jobId)
    {
        try
        {
            string? text = await content(jobId);
            if (text is null)
                return (StatusCodes.Status404NotFound, "There is no such job or result.\n");
            return (StatusCodes.Status200OK, text);
        }
        catch (Exception error) when (Faults.IsTransient(error))
        {
            return (StatusCodes.Status503ServiceUnavailable, "The cluster does not answer just now.\n");
        }
    }

    private async Task<string?> ClusterAsync()
    {
        var listed = await ListJobsAsync();
        var jobs = await Task.WhenAll(listed.Select(WithCurrentStatusAsync));
        var members = silos.Active.Select(silo => new
        {
            Address = silo.Endpoint.ToString(),
            IsThis = silo.Equals(silos.Local),
        });
        return JsonSerializer.Serialize(new { Silos = members, Jobs = jobs }, Json);
    }

    private async Task<JobEntry> WithCurrentStatusAsync(JobEntry entry)
    {
        if (entry.Status.Phase != JobPhase.Running)
            return entry;

        var status = await grains.GetGrain<ICoordinatorGrain>(entry.Id).Status(TimeSpan.Zero);
        return entry with { Status = status.Open() };
    }

    private async Task<string?> CourseAsync(string jobId)
    {
        var job = await FindJobAsync(jobId);
        if (job is null)
            return null;

        var course = await job.Course();
        return JsonSerializer.Serialize(course.Open(), Json);
    }

    private async Task<string?> ReportAsync(string jobId)
    {
        var job = await FindJobAsync(jobId);
        if (job is null)
            return null;

        var result = await job.Result();
        return result is null ? null : ResultReport.ToHtml(result.Open());
    }

    /// <summary>Null unless the job is listed, so that a made-up id activates no grain.</summary>
    private async Task<ICoordinatorGrain?> FindJobAsync(string id)
    {
        var listed = await ListJobsAsync();
        return listed.Any(entry => entry.Id == id) ? grains.GetGrain<ICoordinatorGrain>(id) : null;
    }

    private async Task<IEnumerable<JobEntry>> ListJobsAsync()
    {
        var list = await grains.GetGrain<IJobListGrain>(0).List();
        return list.Open();
    }
}
