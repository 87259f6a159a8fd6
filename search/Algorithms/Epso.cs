using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>EPSO (Eq. 3 to 5): the memory term pulls towards the particle's own best, and every particle hears of the global best.</summary>
internal sealed class Epso : ReplicatingSwarm
{
    public static Algorithm Definition { get; } = new("epso", "Evolutionary particle swarm, whose weights adapt", Bai, typeof(Epso), _ => 20, [Mutation]);

    protected override IEnumerable<Batch> Iterate(SearchContext context) =>
        Move(particle => Vectors.Difference(Bests[particle].Position, Population[particle].Position), communication: 1, context);
}
