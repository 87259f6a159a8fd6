using OpfCluster.Search;
using OpfCluster.Search.Islands;

namespace OpfCluster.Tests.Search;

internal static class Resumed
{
    /// <summary>A copy of an island whose optimiser has lost all of its state but the population.</summary>
    public static Island FromPopulationAlone(Island island, Algorithm algorithm)
    {
        var optimiser = algorithm.Create();
        optimiser.Population = [.. island.Optimiser.Population];
        return new Island
        {
            Optimiser = optimiser,
            Random = new Rng(island.Random.State),
            Evaluations = island.Evaluations,
            Generations = island.Generations,
            Leader = island.Leader,
            Best = island.Best,
        };
    }
}
