using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using OpfCluster.Abstractions;
using OpfCluster.Grains;
using OpfCluster.Grains.Compute;
using OpfCluster.Grains.Storage;
using OpfCluster.Opf;
using OpfCluster.Silo.Live;
using Orleans.Configuration;

namespace OpfCluster.Silo;

/// <summary>A member of a cluster: Orleans on Redis, with metrics and health over HTTP.</summary>
internal static class ClusterSilo
{
    private const int BeforeJoining = ServiceLifecycleStage.RuntimeGrainServices - 1;

    /// <summary>The time to hand on jobs after SIGTERM, within the 45 s that the deployment files allow.</summary>
    private static readonly TimeSpan LongestDrain = TimeSpan.FromSeconds(25);

    /// <summary>A grain that has been idle for this long leaves memory.</summary>
    private static readonly TimeSpan LongestIdle = TimeSpan.FromMinutes(10);

    /// <summary>Runs until SIGTERM or Ctrl-C.</summary>
    public static async Task RunAsync(Settings given)
    {
        var settings = new SiloSettings(given);
        await settings.Access.RequireRedisAsync();
        var warmUp = Task.Run(WarmUp.RunAsync);

        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore();
        builder.WebHost.ConfigureKestrel(kestrel => kestrel.Listen(settings.Listening, settings.HttpPort));
        ConfigureLogging(builder.Logging, given.Logging);
        builder.Services.AddRoutingCore();
        builder.Services.Configure<HostOptions>(host => host.ShutdownTimeout = LongestDrain);
        builder.Services.AddOpfGrains(settings.Hosting);
        builder.Services.AddMetricsExport();
        builder.UseOrleans(silo =>
        {
            ConfigureOrleans(silo, settings);

            // Others hand work to a silo as soon as it is an active member, whatever its probes say.
            silo.AddStartupTask((services, _) => PrepareAsync(services, warmUp), BeforeJoining);
        });

        // Services stop in reverse order, and the heartbeat must sign off before the silo leaves the membership.
        builder.Services.AddClusterServices(settings.Access.Redis);

        await using var app = builder.Build();
        // Asking for the metrics creates their instruments.
        app.Services.GetRequiredService<SiloMetrics>();
        MapEndpoints(app, settings);
        await app.RunAsync();
    }

    private static async Task PrepareAsync(IServiceProvider services, Task warmUp)
    {
        var logger = services.GetRequiredService<ILogger<Silos>>();
        var memory = await services.GetRequiredService<RedisRoom>().MeasureAsync();
        if (memory.Advice() is { } advice)
            logger.Misconfigured(advice);
        if (await services.GetRequiredService<RedisDisk>().ExamineAsync() is { } risk)
            logger.Misconfigured(risk);

        await warmUp;
        logger.WarmedUp(ProductVersion.Full);
    }

    private static void ConfigureLogging(ILoggingBuilder logging, IConfiguration overrides)
    {
        logging.AddJsonConsole(json =>
        {
            json.UseUtcTimestamp = true;
            json.TimestampFormat = "O";
        });
        logging.AddConsole(console => console.LogToStandardErrorThreshold = LogLevel.Trace);

        logging.SetMinimumLevel(LogLevel.Warning);
        logging.AddFilter("OpfCluster", LogLevel.Information);
        logging.AddFilter("Microsoft.Hosting.Lifetime", LogLevel.Information);

        // The first warns of the workstation collector, which is chosen on purpose. The second repeats Orleans' logs.
        logging.AddFilter("Orleans.Runtime.Silo", LogLevel.Error);
        logging.AddFilter("Polly", LogLevel.None);

        logging.AddConfiguration(overrides);
    }

    private static void ConfigureOrleans(ISiloBuilder silo, SiloSettings settings)
    {
        var access = settings.Access;
        silo.Configure<ClusterOptions>(access.Configure);
        silo.Configure<SiloOptions>(options => options.SiloName = Builds.NameOfSilo(Environment.MachineName));
        silo.Configure<EndpointOptions>(options =>
        {
            options.AdvertisedIPAddress = settings.Advertised;
            options.SiloPort = settings.SiloPort;
            options.GatewayPort = settings.GatewayPort;
            options.SiloListeningEndpoint = new IPEndPoint(settings.Listening, settings.SiloPort);
            options.GatewayListeningEndpoint = new IPEndPoint(settings.Listening, settings.GatewayPort);
        });
        silo.Configure<ClusterMembershipOptions>(DetectFailuresInSeconds);
        silo.Configure<SiloMessagingOptions>(options => options.MaxMessageBodySize = JobLimits.LargestMessage);
        silo.Configure<GrainCollectionOptions>(options => options.CollectionAge = LongestIdle);

        silo.UseRedisClustering(access.Configure);
        silo.AddRedisGrainStorageAsDefault(redis =>
        {
            redis.ConfigurationOptions = access.Redis;
            redis.CreateMultiplexer = _ => Bookkeeping.ConnectAsync(access.Redis);
            redis.GrainStorageSerializer = new StoredSerializer();
            redis.DeleteStateOnClear = true;
        });
        if (access.UsesTls)
            silo.UseTls(access.Configure);
    }

    /// <summary>
    /// Machines get evicted, so a death must be noticed in seconds. Compute is off the probes' threads, which makes
    /// that safe.
    /// </summary>
    private static void DetectFailuresInSeconds(ClusterMembershipOptions options)
    {
        options.ProbeTimeout = TimeSpan.FromSeconds(2);
        options.MinProbeTimeout = TimeSpan.FromSeconds(2);
        options.MaxProbeTimeout = TimeSpan.FromSeconds(4);
        options.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(3);
        options.TableRefreshTimeout = TimeSpan.FromSeconds(3);
    }

    private static void MapEndpoints(WebApplication app, SiloSettings settings)
    {
        var oracle = app.Services.GetRequiredService<ISiloStatusOracle>();
        var grains = app.Services.GetRequiredService<IGrainFactory>();
        var silos = app.Services.GetRequiredService<Silos>();

        app.UseRouting();
        app.MapPrometheusScrapingEndpoint();
        app.MapGet("/healthz", context => AnswerProbeAsync(context, oracle.CurrentStatus != SiloStatus.Dead));
        app.MapGet("/readyz", context => AnswerProbeAsync(context, IsReady()));
        new LivePage(grains, silos, settings).MapTo(app);
        app.UseEndpoints(_ => { });

        bool IsReady() =>
            oracle.CurrentStatus == SiloStatus.Active && !app.Lifetime.ApplicationStopping.IsCancellationRequested;
    }

    private static Task AnswerProbeAsync(HttpContext context, bool well)
    {
        context.Response.StatusCode = well ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        return context.Response.WriteAsync(well ? "ok\n" : "not now\n");
    }
}
