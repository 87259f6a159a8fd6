namespace OpfCluster.Search.Algorithms;

/// <summary>
/// Biogeography-based optimisation, in the real-valued form of the Yarpiz program that Castañón et al. ran. The members
/// are habitats. From the best to the worst, the emigration rate μ falls evenly from 1 to 0, and the immigration rate
/// is λ = 1 − μ.
/// </summary>
internal sealed class Biogeography : Optimiser
{
    /// <summary>The population that Castañón et al. ran.</summary>
    private const int PaperPopulation = 100;

    private static readonly Parameter Keep =
        new("keep", 0.2, 0, 0.9, "the share of habitats that live on unchanged");
    private static readonly Parameter Blend =
        new("alpha", 0.9, 0, 2, "α, how far a coordinate moves towards the emigrating habitat's");
    private static readonly Parameter Mutation =
        new("mutationChance", 0.1, 0, 1, "the chance that a coordinate mutates");
    private static readonly Parameter Spread =
        new("sigma", 0.02, 0, 1, "σ, the spread of a mutation, as a share of a control's range");

    public static Algorithm Definition { get; } = new(
        Name: "bbo",
        Summary: "Biogeography-based optimisation",
        Source: Papers.Simon,
        State: typeof(Biogeography),
        Population: _ => PaperPopulation,
        Parameters: [Keep, Blend, Mutation, Spread]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        Candidate[] ranked = [.. Population.Order(context.Ranking)];
        var ranks = Enumerable.Range(0, ranked.Length);
        var changed = new Batch(ranks.Select(rank => MigrateAndMutate(rank, ranked, context)));
        yield return changed;

        int elites = context.ShareOf(Keep, ranked.Length);
        var bestChanged = changed.Judged.Order(context.Ranking).Take(ranked.Length - elites);
        Population = [.. ranked.Take(elites), .. bestChanged];
    }

    private static double[] MigrateAndMutate(int rank, Candidate[] ranked, SearchContext context)
    {
        var random = context.Random;
        double immigration = rank / (ranked.Length - 1.0);
        double blend = context.Parameter(Blend);
        double mutation = context.Parameter(Mutation);
        double spread = context.Parameter(Spread);

        double[] position = [.. ranked[rank].Position];
        for (int j = 0; j < position.Length; j++)
        {
            if (random.Chance(immigration))
            {
                var emigrant = ranked[EmigrantRank(rank, ranked.Length, random)];
                position[j] += blend * (emigrant.Position[j] - position[j]);
            }
            if (random.Chance(mutation))
                position[j] += spread * random.Normal();
        }
        return position;
    }

    /// <summary>Another habitat, drawn in proportion to μ. The worst has μ = 0, so it is not on the wheel.</summary>
    private static int EmigrantRank(int receiver, int count, Rng random)
    {
        while (true)
        {
            int rank = RankWheel.Spin(count - 1, random);
            if (rank != receiver)
                return rank;
        }
    }
}
