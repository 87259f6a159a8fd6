namespace OpfCluster.Search.Algorithms;

/// <summary>DE/best/1/bin, the paper's DEAB.</summary>
internal sealed class BestEvolution : DifferentialEvolution
{
    public static Algorithm Definition { get; } = new("de-best", "Differential evolution, DE/best/1",
        Castanon, typeof(BestEvolution), PaperPopulation, [Mutation, Crossover]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var (random, size, best) = (context.Random, Population.Count, context.Ranking.Order(Population)[0]);
        var trials = new Batch(Population.Select((target, i) =>
        {
            // Eq. 28.
            int r1 = random.Other(size, i), r2 = random.Other(size, i, r1);
            return Trial(target, Mutant(best, context.Parameter(Mutation), r1, r2), context.Parameter(Crossover), random);
        }));
        yield return trials;
        Select(trials, context.Ranking);
    }
}
