namespace OpfCluster.Search.Algorithms;

internal static class EvolutionMethods
{
    public static Algorithm[] All => [];
}
