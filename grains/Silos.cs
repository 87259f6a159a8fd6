namespace OpfCluster.Grains;

/// <summary>This silo, and the active ones as Orleans' membership has them.</summary>
internal sealed class Silos(ILocalSiloDetails local, IClusterMembershipService membership)
{
    /// <summary>Replaced whole, so that threads need no lock to see a version with its own silos.</summary>
    private View? cached;

    public SiloAddress Local => local.SiloAddress;

    /// <summary>Sorted. The same array for as long as the membership stays the same.</summary>
    public SiloAddress[] Active
    {
        get
        {
            var snapshot = membership.CurrentSnapshot;
            var view = cached;
            if (view is null || view.Version != snapshot.Version)
            {
                var active = snapshot.Members.Values.Where(member => member.Status == SiloStatus.Active);
                view = new View(snapshot.Version, [.. active.Select(member => member.SiloAddress).Order()]);
                cached = view;
            }
            return view.Active;
        }
    }

    private sealed record View(MembershipVersion Version, SiloAddress[] Active);
}
