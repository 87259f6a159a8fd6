using OpfCluster.Opf;

namespace OpfCluster.Grains;

/// <summary>This silo, and the active ones as Orleans' membership has them.</summary>
internal sealed class Silos(ILocalSiloDetails local, IClusterMembershipService membership)
{
    /// <summary>Replaced whole, so that threads need no lock to see a version with its own silos.</summary>
    private View? cached;

    public SiloAddress Local => local.SiloAddress;

    /// <summary>Rises with every change of the membership.</summary>
    public MembershipVersion Version => membership.CurrentSnapshot.Version;

    /// <summary>Sorted.</summary>
    public SiloAddress[] Active => Current().Active;

    /// <summary>
    /// Those that run this build, and so can share a job: another has other messages, and may give other bits.
    /// Sorted, and the same array for as long as the membership stays the same.
    /// </summary>
    public SiloAddress[] OfThisBuild => Current().OfThisBuild;

    public bool IsDead(SiloAddress silo) => membership.CurrentSnapshot.GetSiloStatus(silo) == SiloStatus.Dead;

    /// <summary>Where a grain belongs that wants a build: on that if it has a silo, and else on the latest.</summary>
    /// <param name="build">Null for the latest, which is the one that came to the cluster last.</param>
    /// <returns>Null if it belongs here.</returns>
    public SiloAddress? HomeElsewhere(string? build)
    {
        var view = Current();
        string home = build is not null && view.ByBuild.Contains(build) ? build : view.LatestBuild;
        if (home == ProductVersion.Full)
            return null;

        SiloAddress[] hosts = [.. view.ByBuild[home]];
        return hosts[Random.Shared.Next(hosts.Length)];
    }

    private string BuildOf(ClusterMember member) =>
        member.SiloAddress.Equals(Local) ? ProductVersion.Full : Builds.OfSilo(member.Name);

    private View Current()
    {
        var snapshot = membership.CurrentSnapshot;
        var view = cached;
        if (view is null || view.Version != snapshot.Version)
        {
            view = ViewOf(snapshot);
            cached = view;
        }
        return view;
    }

    private View ViewOf(ClusterMembershipSnapshot snapshot)
    {
        ClusterMember[] members = [.. snapshot.Members.Values.OrderBy(member => member.SiloAddress)];
        ClusterMember[] active = [.. members.Where(member => member.Status == SiloStatus.Active)];
        var byBuild = active.ToLookup(BuildOf, member => member.SiloAddress);

        string? latest = Builds.Latest(members.Select(member => (BuildOf(member), member.SiloAddress, member.Status)));
        return new View(
            snapshot.Version,
            [.. active.Select(member => member.SiloAddress)],
            [.. byBuild[ProductVersion.Full]],
            byBuild,
            latest ?? ProductVersion.Full);
    }

    private sealed record View(
        MembershipVersion Version,
        SiloAddress[] Active,
        SiloAddress[] OfThisBuild,
        ILookup<string, SiloAddress> ByBuild,
        string LatestBuild);
}
