namespace OpfCluster.Search.Algorithms;

/// <summary>DE/rand/1/bin, the paper's DEA.</summary>
internal sealed class RandomEvolution : DifferentialEvolution
{
    public static Algorithm Definition { get; } = new("de-rand", "Differential evolution, DE/rand/1",
        Castanon, typeof(RandomEvolution), PaperPopulation, [Mutation, Crossover]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var (random, size) = (context.Random, Population.Count);
        var trials = new Batch(Population.Select((target, i) =>
        {
            // Eq. 27.
            int r1 = random.Other(size, i), r2 = random.Other(size, i, r1), r3 = random.Other(size, i, r1, r2);
            return Trial(target, Mutant(r1, context.Parameter(Mutation), r2, r3), context.Parameter(Crossover), random);
        }));
        yield return trials;
        Select(trials, context.Ranking);
    }
}
