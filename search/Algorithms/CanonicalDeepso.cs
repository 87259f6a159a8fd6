using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// C-DEEPSO (Marcelino et al., Algorithm 1): DEEPSO whose memory term gives way to an assimilation term built by
/// differential evolution.
/// </summary>
internal class CanonicalDeepso : EvolutionarySwarm
{
    protected static readonly Parameter Amplification = new("f", 0.9, 0, 2, "F, the amplification of the differences");

    public static Algorithm Definition { get; } = new(
        Name: "c-deepso",
        Summary: "DEEPSO with the canonical DE mutation",
        Source: Papers.Marcelino,
        State: typeof(CanonicalDeepso),
        Population: PaperPopulation,
        Parameters: [Mutation, Communication, MemoryShare, Amplification]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        Remember(Population, context);
        Candidate[] donors = [.. Population, .. Memory];
        var pairs = new Batch(Population.SelectMany(_ => RecombinedAndMutant(donors, context)));
        yield return pairs;

        Candidate[] targets = [.. pairs.Judged.Chunk(2).Select(pair => pair.Min(context.Ranking)!)];
        Remember(targets, context);

        var pulls = targets.Zip(
            Population, (target, particle) => Vectors.Difference(target.Position, particle.Position));
        foreach (var batch in Move([.. pulls], context))
            yield return batch;
    }

    /// <summary>X_r by the option SgPb-rnd, and X_st by Eq. 11. The better of them pulls the particle.</summary>
    private double[][] RecombinedAndMutant(Candidate[] donors, SearchContext context)
    {
        double[] recombined = Recombine(donors, context);

        int first = context.Random.Below(Population.Count);
        int second = context.Random.Other(Population.Count, first);
        double[] mutant = Vectors.TowardsBest(
            recombined,
            context.Leader.Position,
            Population[first].Position,
            Population[second].Position,
            context.Parameter(Amplification));
        return [recombined, mutant];
    }
}
