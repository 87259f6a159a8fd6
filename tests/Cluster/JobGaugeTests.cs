using System.Net;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using OpfCluster.Grains;
using OpfCluster.Opf.Jobs;
using OpfCluster.Silo;

namespace OpfCluster.Tests.Cluster;

public class JobGaugeTests
{
    /// <summary>More than OpenTelemetry's own limit of 2,000 labels.</summary>
    private const int Jobs = 2400;

    [Fact]
    public async Task After_thousands_of_jobs_a_scrape_has_just_the_running_ones_under_their_ids()
    {
        int port = Command.FreePort();
        await using var app = await ServeMetricsAsync(port);
        using var gauges = new JobGauges();
        var progress = new Progress(1, 1, 1, 1, null, Objective: 7, Violation: 0, 0, 0);
        Run("lasting");

        foreach (string[] batch in Enumerable.Range(0, Jobs).Select(number => $"job-{number}").Chunk(size: 8))
        {
            Array.ForEach(batch, Run);
            string scrape = await Loopback.TryGetAsync($"http://127.0.0.1:{port}/metrics");
            Array.ForEach(batch, gauges.Remove);

            var samples = Regex.Matches(scrape, @"(?m)^opfcluster_job_best_objective\{(.*job_id=""([^""]+)"")?");
            Assert.Equal(batch.Append("lasting").Order(), samples.Select(sample => sample.Groups[2].Value).Order());
        }

        void Run(string job)
        {
            gauges.Add(job);
            gauges.Show(job, progress);
        }
    }

    private static async Task<WebApplication> ServeMetricsAsync(int port)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
        builder.Services.AddMetricsExport();
        var app = builder.Build();
        app.UseOpenTelemetryPrometheusScrapingEndpoint();
        await app.StartAsync();
        return app;
    }
}
