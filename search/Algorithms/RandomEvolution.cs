namespace OpfCluster.Search.Algorithms;

/// <summary>DE/rand/1/bin, the DEA of Castañón et al.</summary>
internal sealed class RandomEvolution : DifferentialEvolution
{
    public static Algorithm Definition { get; } = new(
        Name: "de-rand",
        Summary: "Differential evolution, DE/rand/1",
        Source: Papers.Castanon,
        State: typeof(RandomEvolution),
        Population: PaperPopulation,
        Parameters: [Mutation, Crossover]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var trials = new Batch(Population.Select((target, i) =>
            Trial(target, RandomMutant(i, context), context.Parameter(Crossover), context.Random)));
        yield return trials;

        Select(trials, context.Ranking);
    }

    /// <summary>Eq. 27.</summary>
    private double[] RandomMutant(int target, SearchContext context)
    {
        int r1 = context.Random.Other(Population.Count, target);
        int r2 = context.Random.Other(Population.Count, target, r1);
        int r3 = context.Random.Other(Population.Count, target, r1, r2);
        return Mutant(r1, context.Parameter(Mutation), r2, r3);
    }
}
