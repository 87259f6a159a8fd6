using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpenTelemetry.Metrics;
using OpenTelemetry.Resources;
using OpfCluster.Grains;
using OpfCluster.Grains.Compute;
using OpfCluster.Grains.Storage;
using OpfCluster.Silo.Live;
using Orleans.Configuration;

namespace OpfCluster.Silo;

/// <summary>A member of a cluster: Orleans on Redis, with metrics and health over HTTP.</summary>
internal static class ClusterSilo
{
    private static readonly TimeSpan LongestDrain = TimeSpan.FromSeconds(25);

    /// <summary>Runs until SIGTERM or Ctrl-C.</summary>
    public static async Task RunAsync(Settings given)
    {
        var settings = new SiloSettings(given);
        await settings.Access.RequireRedisAsync();
        var warmUp = Task.Run(WarmUp.RunAsync);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(settings.Listening, settings.HttpPort));
        builder.Logging.AddJsonConsole(json => (json.UseUtcTimestamp, json.TimestampFormat) = (true, "O"))
            .AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace)
            .SetMinimumLevel(LogLevel.Warning).AddFilter("OpfCluster", LogLevel.Information).AddFilter("Microsoft.Hosting.Lifetime", LogLevel.Information)
            // These warn of choices made on purpose, the workstation collector and a quick reminder, or repeat what Orleans logs.
            .AddFilter("Orleans.Runtime.Silo", LogLevel.Error)
            .AddFilter("Orleans.Hosting.ReminderOptionsValidator", LogLevel.Error).AddFilter("Polly", LogLevel.None)
            .AddConfiguration(given.Logging);
        builder.Services.AddRoutingCore().Configure<HostOptions>(host => host.ShutdownTimeout = LongestDrain).AddOpfGrains(settings.Hosting);
        builder.Services.AddOpenTelemetry().ConfigureResource(resource => resource.AddService("opfcluster"))
            .WithMetrics(metrics => metrics.AddMeter(SiloMetrics.MeterName, "Microsoft.Orleans")
                .AddPrometheusExporter(exporter => exporter.ScrapeResponseCacheDurationMilliseconds = 0));
        builder.UseOrleans(silo => Configure(silo, settings));

        await using var app = builder.Build();
        app.Services.GetRequiredService<SiloMetrics>();
        var oracle = app.Services.GetRequiredService<ISiloStatusOracle>();
        app.UseRouting();
        app.MapPrometheusScrapingEndpoint();
        app.MapGet("/healthz", context => Answer(context, oracle.CurrentStatus != SiloStatus.Dead));
        app.MapGet("/readyz", context =>
            Answer(context, warmUp.IsCompleted && oracle.CurrentStatus == SiloStatus.Active && !app.Lifetime.ApplicationStopping.IsCancellationRequested));
        new LivePage(app.Services.GetRequiredService<IGrainFactory>(), app.Services.GetRequiredService<Silos>(), settings).MapTo(app);
        app.UseEndpoints(_ => { });
        await app.RunAsync();
    }

    private static Task Answer(HttpContext context, bool well)
    {
        context.Response.StatusCode = well ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        return context.Response.WriteAsync(well ? "ok\n" : "not now\n");
    }

    private static void Configure(ISiloBuilder silo, SiloSettings settings)
    {
        var access = settings.Access;
        silo.Configure<ClusterOptions>(access.Configure);
        silo.Configure<EndpointOptions>(options =>
        {
            (options.AdvertisedIPAddress, options.SiloPort, options.GatewayPort) = (settings.Advertised, settings.SiloPort, settings.GatewayPort);
            (options.SiloListeningEndpoint, options.GatewayListeningEndpoint) =
                (new IPEndPoint(settings.Listening, settings.SiloPort), new IPEndPoint(settings.Listening, settings.GatewayPort));
        });
        // Machines get evicted, so a death must be noticed in seconds. Compute is off the probes' threads, which makes that safe.
        silo.Configure<ClusterMembershipOptions>(options =>
        {
            (options.ProbeTimeout, options.MinProbeTimeout, options.MaxProbeTimeout) =
                (TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(2), TimeSpan.FromSeconds(4));
            (options.IAmAliveTablePublishTimeout, options.TableRefreshTimeout) = (TimeSpan.FromSeconds(3), TimeSpan.FromSeconds(3));
        });
        silo.Configure<ReminderOptions>(options =>
            (options.MinimumReminderPeriod, options.RefreshReminderListPeriod) = (JobListGrain.Period, 5 * JobListGrain.Period));
        silo.Configure<GrainCollectionOptions>(options => options.CollectionAge = TimeSpan.FromMinutes(10));
        silo.UseRedisClustering(redis => redis.ConfigurationOptions = access.Redis);
        silo.UseRedisReminderService(redis => redis.ConfigurationOptions = access.Redis);
        silo.AddRedisGrainStorageAsDefault(redis =>
        {
            (redis.ConfigurationOptions, redis.GrainStorageSerializer, redis.DeleteStateOnClear) = (access.Redis, new StoredSerializer(), true);
        });
        if (access.UsesTls)
            silo.UseTls(access.Configure);
    }
}
