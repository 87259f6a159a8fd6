using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>DEEPSO (Eq. 5 to 8), with X_r a uniform recombination within memory B: the option Pb-rnd.</summary>
internal sealed class Deepso : EvolutionarySwarm
{
    public static Algorithm Definition { get; } = new("deepso", "Differential evolutionary particle swarm", Marcelino, typeof(Deepso), PaperPopulation,
        [Mutation, Communication, MemoryShare]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        Remember(Population, context);
        return Move([.. Population.Select(particle => Vectors.Difference(Recombine(Memory, context), particle.Position))], context);
    }
}
