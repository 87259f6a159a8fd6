using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>C-DEEPSO (Algorithm 1): DEEPSO whose memory term gives way to an assimilation term built by differential evolution.</summary>
internal class CanonicalDeepso : EvolutionarySwarm
{
    protected static readonly Parameter Amplification = new("f", 0.9, 0, 2, "F, the amplification of the differences");

    public static Algorithm Definition { get; } = new("c-deepso", "DEEPSO with the canonical DE mutation", Marcelino, typeof(CanonicalDeepso), PaperPopulation,
        [Mutation, Communication, MemoryShare, Amplification]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        Remember(Population, context);
        Candidate[] donors = [.. Population, .. Memory];
        var pairs = new Batch(Population.SelectMany(_ =>
        {
            // SgPb-rnd, then Eq. 11.
            double[] recombined = Recombine(donors, context);
            int first = context.Random.Below(Population.Count), second = context.Random.Other(Population.Count, first);
            return new[] { recombined, Vectors.TowardsBest(recombined, context.Leader.Position, Population[first].Position, Population[second].Position, context.Parameter(Amplification)) };
        }));
        yield return pairs;

        Candidate[] targets = [.. pairs.Judged.Chunk(2).Select(pair => pair.Min(context.Ranking)!)];
        Remember(targets, context);
        foreach (var batch in Move([.. targets.Zip(Population, (target, particle) => Vectors.Difference(target.Position, particle.Position))], context))
            yield return batch;
    }
}
