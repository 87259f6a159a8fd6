using Orleans.Runtime.Placement;

namespace OpfCluster.Grains;

internal static class Relocation
{
    /// <summary>Has Orleans move a grain, once its present calls are answered.</summary>
    public static void MoveTo(this IGrainBase grain, SiloAddress silo)
    {
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        grain.MigrateOnIdle();
        RequestContext.Remove(IPlacementDirector.PlacementHintKey);
    }

    /// <summary>
    /// Before a new study is read, whose keys only the latest build may know. A grain that is on another moves, and its
    /// caller gets an error that it will answer by calling again.
    /// </summary>
    public static void RequireLatestBuild(this IGrainBase grain, Silos silos) => grain.RequireBuild(silos, build: null);

    /// <summary>The same for a given build, if that has a silo.</summary>
    public static void RequireBuild(this IGrainBase grain, Silos silos, string? build)
    {
        if (silos.HomeElsewhere(build) is not { } home)
            return;
        grain.MoveTo(home);
        throw new SiloUnavailableException("The job is moving to a silo of another build.");
    }

    /// <summary>
    /// For a grain that cannot read its record. The latest build may, so it moves there. If it is there already, its
    /// next activation reads the record anew.
    /// </summary>
    public static void LeaveUnreadable(this IGrainBase grain, Silos silos)
    {
        grain.RequireLatestBuild(silos);
        grain.DeactivateOnIdle();
    }
}
