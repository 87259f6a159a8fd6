using OpfCluster.Opf;

namespace OpfCluster.Grains;

/// <summary>This silo, and the active ones as Orleans' membership has them.</summary>
internal sealed class Silos(ILocalSiloDetails local, IClusterMembershipService membership)
{
    private static readonly string ReleaseSuffix = $"@{ProductVersion.Full}";

    /// <summary>Replaced whole, so that threads need no lock to see a version with its own silos.</summary>
    private View? cached;

    public SiloAddress Local => local.SiloAddress;

    /// <summary>Sorted.</summary>
    public SiloAddress[] Active => Current().Active;

    /// <summary>
    /// Those that run this release, and so can share a job: another has other messages, and may give other bits.
    /// Sorted, and the same array for as long as the membership stays the same.
    /// </summary>
    public SiloAddress[] OfThisRelease => Current().OfThisRelease;

    /// <summary>A silo's name in the membership, by which the others know its release.</summary>
    public static string NameOf(string host) => host + ReleaseSuffix;

    private static SiloAddress[] Sorted(IEnumerable<ClusterMember> members) =>
        [.. members.Select(member => member.SiloAddress).Order()];

    private bool RunsThisRelease(ClusterMember member) =>
        member.SiloAddress.Equals(Local) || member.Name.EndsWith(ReleaseSuffix, StringComparison.Ordinal);

    private View Current()
    {
        var snapshot = membership.CurrentSnapshot;
        var view = cached;
        if (view is null || view.Version != snapshot.Version)
        {
            ClusterMember[] active = [.. snapshot.Members.Values.Where(member => member.Status == SiloStatus.Active)];
            view = new View(snapshot.Version, Sorted(active), Sorted(active.Where(RunsThisRelease)));
            cached = view;
        }
        return view;
    }

    private sealed record View(MembershipVersion Version, SiloAddress[] Active, SiloAddress[] OfThisRelease);
}
