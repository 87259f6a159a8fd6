namespace OpfCluster.Search.Algorithms;

/// <summary>
/// Biogeography-based optimisation, in the real-valued form of the Yarpiz program that Castañón et al. ran. The members are
/// habitats. From the best to the worst, the emigration rate μ falls evenly from 1 to 0, and the immigration rate is λ = 1 − μ.
/// </summary>
internal sealed class Biogeography : Optimiser
{
    private static readonly Parameter Keep = new("keep", 0.2, 0, 0.9, "the share of habitats that live on unchanged");
    private static readonly Parameter Blend = new("alpha", 0.9, 0, 2, "α, how far a coordinate moves towards the emigrating habitat's");
    private static readonly Parameter Mutation = new("mutationChance", 0.1, 0, 1, "the chance that a coordinate mutates");
    private static readonly Parameter Spread = new("sigma", 0.02, 0, 1, "σ, the spread of a mutation, as a share of a control's range");

    public static Algorithm Definition { get; } = new("bbo", "Biogeography-based optimisation", "Simon, Biogeography-based optimization (2008)",
        typeof(Biogeography), _ => 100, [Keep, Blend, Mutation, Spread]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        Candidate[] ranked = [.. Population.Order(context.Ranking)];
        var changed = new Batch(Enumerable.Range(0, ranked.Length).Select(rank => Settle(rank, ranked, context)));
        yield return changed;

        int kept = (int)Math.Round(context.Parameter(Keep) * ranked.Length);
        Population = [.. ranked.Take(kept), .. changed.Judged.Order(context.Ranking).Take(ranked.Length - kept)];
    }

    /// <summary>A habitat after immigration and mutation.</summary>
    private static double[] Settle(int rank, Candidate[] ranked, SearchContext context)
    {
        var random = context.Random;
        double immigration = rank / (ranked.Length - 1.0), blend = context.Parameter(Blend),
            mutation = context.Parameter(Mutation), spread = context.Parameter(Spread);
        double[] position = [.. ranked[rank].Position];
        for (int j = 0; j < position.Length; j++)
        {
            if (random.Chance(immigration))
                position[j] += blend * (ranked[Emigrant(rank, ranked.Length, random)].Position[j] - position[j]);
            if (random.Chance(mutation))
                position[j] += spread * random.Normal();
        }
        return position;
    }

    /// <summary>The rank of another habitat, drawn in proportion to μ. The worst has μ = 0, so it is not on the wheel.</summary>
    private static int Emigrant(int receiver, int count, Rng random)
    {
        while (true)
        {
            int rank = RankWheel.Spin(count - 1, random);
            if (rank != receiver)
                return rank;
        }
    }
}
