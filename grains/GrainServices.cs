using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace OpfCluster.Grains;

/// <summary>How a silo hosts jobs.</summary>
/// <param name="Threads">Its compute threads.</param>
/// <param name="Retention">How long ended jobs are kept. Null in an embedded silo, which stores nothing and has no list of jobs.</param>
internal sealed record HostingOptions(int Threads, TimeSpan? Retention)
{
    public bool IsClustered => Retention is not null;
}

internal static class GrainServices
{
    public static void AddOpfGrains(this IServiceCollection services, HostingOptions options) => services
        .AddSingleton(options).AddSingleton(_ => new ComputePool(options.Threads)).AddSingleton<JobContexts>().AddSingleton<SiloMetrics>().AddSingleton<Silos>()
        .AddSingleton<ITypeNameFilter, EnvelopeContents>().AddPlacementDirector<OnNamedSilo, OnNamedSilo.Director>();
}

/// <summary>This silo, and the active ones as Orleans' membership has them.</summary>
internal sealed class Silos(ILocalSiloDetails local, IClusterMembershipService membership)
{
    private Tuple<MembershipVersion, SiloAddress[]>? seen;

    public SiloAddress Local => local.SiloAddress;

    /// <summary>The same array for as long as the membership stays the same.</summary>
    public SiloAddress[] Active
    {
        get
        {
            var snapshot = membership.CurrentSnapshot;
            if (seen is not { } known || known.Item1 != snapshot.Version)
                seen = known = new(snapshot.Version,
                    [.. snapshot.Members.Values.Where(member => member.Status == SiloStatus.Active).Select(member => member.SiloAddress).Order()]);
            return known.Item2;
        }
    }
}
