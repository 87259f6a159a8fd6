using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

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
    public static void AddOpfGrains(this IServiceCollection services, HostingOptions options) => services
        .AddSingleton(options)
        .AddSingleton(_ => new ComputePool(options.Threads))
        .AddSingleton<JobContexts>()
        .AddSingleton<SiloMetrics>()
        .AddSingleton<Silos>()
        .AddSingleton<ITypeNameFilter, EnvelopeContents>()
        .AddPlacementDirector<OnNamedSilo, OnNamedSilo.Director>();
}
