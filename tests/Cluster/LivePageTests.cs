using System.Net;
using System.Net.Http.Headers;

namespace OpfCluster.Tests.Cluster;

[FullSuite]
public class LivePageTests
{
    [Fact]
    public async Task The_page_draws_a_running_job_and_links_to_its_report()
    {
        using var cluster = await TestCluster.StartAsync();
        var silo = await cluster.AddSiloAsync();
        string study = cluster.Scratch.Write("<i>s.yaml", """
            case: demo:30
            objectives: [cost, loss]
            search: {algorithm: nsga2, timeLimit: 600}
            """);
        string id = await cluster.SubmitAsync(study);

        await using var browser = await Browser.OpenAsync($"http://127.0.0.1:{silo.HttpPort}/");
        await browser.Page.WaitForSelectorAsync("#convergence .scatterlayer .trace");
        await browser.Page.WaitForSelectorAsync("#front .scatterlayer .point");
        Assert.Contains("<i>s.yaml", await browser.Page.InnerTextAsync("#jobs"));

        await cluster.RunAsync("cancel", id);
        await browser.Page.WaitForSelectorAsync("#jobs >> text=report");
        Assert.Contains("Plotly", await silo.GetAsync($"/report?id={id}"));
        browser.AssertClean();

        Assert.Equal(HttpStatusCode.Forbidden, await StatusAsync(silo, hostHeader: "elsewhere.example"));
    }

    [Fact]
    public async Task A_page_with_a_token_asks_for_it()
    {
        using var cluster = await TestCluster.StartAsync();
        string settings = cluster.Scratch.Write("settings.json", """{"pageToken": "sesame"}""");
        var silo = await cluster.AddSiloAsync("--config", settings);

        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(silo));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(silo, new("Bearer", "barley")));
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(silo, new("Bearer", "sesame")));
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(silo, new("Basic", Convert.ToBase64String("me:sesame"u8))));
    }

    private static async Task<HttpStatusCode> StatusAsync(
        TestSilo silo,
        AuthenticationHeaderValue authorization = null,
        string hostHeader = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://127.0.0.1:{silo.HttpPort}/live/cluster");
        request.Headers.Authorization = authorization;
        request.Headers.Host = hostHeader;

        using var client = Loopback.NewClient();
        using var response = await client.SendAsync(request);
        return response.StatusCode;
    }
}
