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
    public static void RequireLatestBuild(this IGrainBase grain, Silos silos)
    {
        if (silos.HomeElsewhere(build: null) is not { } home)
            return;
        grain.MoveTo(home);
        throw new SiloUnavailableException("The job is moving to a silo of the latest build.");
    }
}
