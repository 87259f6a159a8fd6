using Microsoft.Extensions.DependencyInjection;
using OpfCluster.Grains.Scheduling;
using Orleans.Configuration;
using Orleans.Serialization;
using StackExchange.Redis;

namespace OpfCluster.Grains;

/// <summary>How a silo hosts jobs.</summary>
/// <param name="Threads">Its compute threads.</param>
/// <param name="Retention">
/// How long ended jobs are kept. Null in an embedded silo, which stores nothing and has no list of jobs.
/// </param>
internal sealed record HostingOptions(int Threads, TimeSpan? Retention)
{
    public bool IsClustered => Retention is not null;
}

internal static class GrainServices
{
    /// <summary>An island is released by its job, and must outlast any wait for the other islands.</summary>
    private static readonly TimeSpan IslandLifetime = TimeSpan.FromDays(2);

    /// <summary>What every silo needs. It also needs an <see cref="IJobStore"/>.</summary>
    public static void AddOpfGrains(this IServiceCollection services, HostingOptions options) => services
        .AddSingleton(options)
        .AddSingleton(_ => new ComputePool(options.Threads))
        .AddSingleton<JobContexts>()
        .AddSingleton<SiloMetrics>()
        .AddSingleton<Silos>()
        .AddSingleton<Crew>()
        .AddSingleton<CancelledRuns>()
        .AddSingleton<Func<JobRun>>(provider => () => ActivatorUtilities.CreateInstance<JobRun>(provider))
        .AddSingleton<ITypeNameFilter, EnvelopeContents>()
        .Configure<GrainCollectionOptions>(
            collection => collection.ClassSpecificCollectionAge[typeof(IslandGrain).FullName!] = IslandLifetime)
        .AddPlacementDirector<OnNamedSilo, OnNamedSilo.Director>();

    /// <summary>What a member of a cluster needs as well.</summary>
    public static void AddClusterServices(this IServiceCollection services, ConfigurationOptions redis) => services
        .AddSingleton(provider => ActivatorUtilities.CreateInstance<RedisLink>(provider, redis))
        .AddSingleton(provider => ActivatorUtilities.CreateInstance<RedisDisk>(provider, redis))
        .AddSingleton<RedisRoom>()
        .AddSingleton<Blobs>()
        .AddSingleton<StudyShelf>()
        .AddSingleton<Vitals>()
        .AddScoped<IJobStore, RedisJobStore>()
        .AddHostedService<Heartbeat>();
}
