using System.Net;

namespace OpfCluster.Tests.Cluster;

[Collection("Cluster")]
public class LivePageTests
{
    [Fact]
    public async Task The_page_draws_a_running_job_and_links_to_its_report()
    {
        using var cluster = await TestCluster.StartAsync();
        var silo = await cluster.AddSiloAsync();
        string id = await cluster.SubmitAsync(cluster.Scratch.Write("<i>s.yaml",
            "case: demo:30\nobjectives: [cost, loss]\nsearch: {algorithm: nsga2, timeLimit: 600}"));
        await using var browser = await Browser.OpenAsync($"http://127.0.0.1:{silo.HttpPort}/");
        await browser.Page.WaitForSelectorAsync("#convergence .scatterlayer .trace");
        await browser.Page.WaitForSelectorAsync("#front .scatterlayer .point");
        Assert.Contains("<i>s.yaml", await browser.Page.InnerTextAsync("#jobs"));

        await cluster.RunAsync("cancel", id);
        await browser.Page.WaitForSelectorAsync("#jobs >> text=report");
        Assert.Contains("Plotly", await silo.GetAsync($"/report?id={id}"));
        Assert.Empty(browser.Errors.Concat(browser.ForeignRequests));
        Assert.Equal(HttpStatusCode.Forbidden, await StatusAsync(silo, request => request.Headers.Host = "elsewhere.example"));
    }

    [Fact]
    public async Task A_page_with_a_token_asks_for_it()
    {
        using var cluster = await TestCluster.StartAsync();
        var silo = await cluster.AddSiloAsync("--config", cluster.Scratch.Write("settings.json", """{"pageToken": "sesame"}"""));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(silo, _ => { }));
        Assert.Equal(HttpStatusCode.Unauthorized, await StatusAsync(silo, request => request.Headers.Authorization = new("Bearer", "barley")));
        Assert.Equal(HttpStatusCode.OK, await StatusAsync(silo, request => request.Headers.Authorization = new("Bearer", "sesame")));
        Assert.Equal(HttpStatusCode.OK,
            await StatusAsync(silo, request => request.Headers.Authorization = new("Basic", Convert.ToBase64String("me:sesame"u8))));
    }

    private static async Task<HttpStatusCode> StatusAsync(TestSilo silo, Action<HttpRequestMessage> prepare)
    {
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        using var request = new HttpRequestMessage(HttpMethod.Get, $"http://127.0.0.1:{silo.HttpPort}/live/cluster");
        prepare(request);
        return (await client.SendAsync(request)).StatusCode;
    }
}
