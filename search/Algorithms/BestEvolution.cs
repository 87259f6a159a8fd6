namespace OpfCluster.Search.Algorithms;

/// <summary>DE/best/1/bin, the DEAB of Castañón et al.</summary>
internal sealed class BestEvolution : DifferentialEvolution
{
    public static Algorithm Definition { get; } = new(
        Name: "de-best",
        Summary: "Differential evolution, DE/best/1",
        Source: Papers.Castanon,
        State: typeof(BestEvolution),
        Population: PaperPopulation,
        Parameters: [Mutation, Crossover]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        int best = context.Ranking.Order(Population)[0];
        var trials = new Batch(Population.Select((target, i) =>
            Trial(target, MutantOfBest(i, best, context), context.Parameter(Crossover), context.Random)));
        yield return trials;

        Select(trials, context.Ranking);
    }

    /// <summary>Eq. 28.</summary>
    private double[] MutantOfBest(int target, int best, SearchContext context)
    {
        int r1 = context.Random.Other(Population.Count, target);
        int r2 = context.Random.Other(Population.Count, target, r1);
        return Mutant(best, context.Parameter(Mutation), r1, r2);
    }
}
