namespace OpfCluster.Search.Algorithms;

internal static class EvolutionMethods
{
    public static Algorithm[] All => [MultiOperatorEvolution.Definition, RandomEvolution.Definition, BestEvolution.Definition, AdaptiveGuidedEvolution.Definition];
}
