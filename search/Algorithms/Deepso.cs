using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// DEEPSO (Marcelino et al., Eq. 5 to 8), with X_r a uniform recombination within memory B: the option Pb-rnd.
/// </summary>
internal sealed class Deepso : EvolutionarySwarm
{
    public static Algorithm Definition { get; } = new(
        Name: "deepso",
        Summary: "Differential evolutionary particle swarm",
        Source: Papers.Marcelino,
        State: typeof(Deepso),
        Population: PaperPopulation,
        Parameters: [Mutation, Communication, MemoryShare]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        Remember(Population, context);
        var pulls = Population.Select(particle => Vectors.Difference(Recombine(Memory, context), particle.Position));
        return Move([.. pulls], context);
    }
}
