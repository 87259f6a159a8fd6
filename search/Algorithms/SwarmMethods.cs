namespace OpfCluster.Search.Algorithms;

internal static class SwarmMethods
{
    public static Algorithm[] All =>
    [
        HybridCanonicalDeepso.Description, CanonicalDeepso.Definition, Deepso.Definition,
        OrthogonalDeepso.Definition, Epso.Definition, ParticleSwarm.Definition, BeeColony.Definition, Biogeography.Definition,
    ];
}
