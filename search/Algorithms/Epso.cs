using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// EPSO (Bai et al., Eq. 3 to 5): the memory term pulls towards the particle's own best, and every particle hears of
/// the global best.
/// </summary>
internal sealed class Epso : ReplicatingSwarm
{
    public static Algorithm Definition { get; } = new(
        Name: "epso",
        Summary: "Evolutionary particle swarm, whose weights adapt",
        Source: Papers.Bai,
        State: typeof(Epso),
        Population: _ => PaperPopulation,
        Parameters: [Mutation]);

    protected override IEnumerable<Batch> Iterate(SearchContext context) =>
        Move(TowardsOwnBest, communication: 1, context);

    private double[] TowardsOwnBest(int particle) =>
        Vectors.Difference(Bests[particle].Position, Population[particle].Position);
}
