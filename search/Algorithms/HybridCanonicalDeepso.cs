using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// hC-DEEPSO (Marcelino et al.): C-DEEPSO followed, in some generations, by Algorithm 2. That is a spiral search at
/// first, and a diversity step later.
/// </summary>
internal sealed class HybridCanonicalDeepso : CanonicalDeepso
{
    private static readonly Parameter Gamma =
        new("gamma", 0.5, 0, 1, "γ, the chance that a generation skips the spiral or diversity step");
    private static readonly Parameter SpiralGenerations =
        new("spiralGenerations", 10, 0, 1e6, "Ngl, the generations that use the spiral");

    public static new Algorithm Definition { get; } = new(
        Name: "hc-deepso",
        Summary: "C-DEEPSO with a spiral search and a diversity step",
        Source: Papers.Marcelino,
        State: typeof(HybridCanonicalDeepso),
        Population: PaperPopulation,
        Parameters: [Mutation, Communication, MemoryShare, Amplification, Gamma, SpiralGenerations]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        foreach (var batch in base.Generation(context))
            yield return batch;
        if (context.Random.Chance(context.Parameter(Gamma)))
            yield break;

        bool isEarly = context.Generation < context.Parameter(SpiralGenerations);
        var localSearch = isEarly ? SpiralSearch(context) : DiversityStep(context);
        foreach (var batch in localSearch)
            yield return batch;
    }

    /// <summary>Eq. 14: a turn in every plane of two axes, and a contraction. It works in place.</summary>
    private static void TurnAndContract(double[] arm, double sin, double cos, double contraction)
    {
        for (int i = 0; i < arm.Length; i++)
        {
            for (int j = i + 1; j < arm.Length; j++)
                (arm[i], arm[j]) = (cos * arm[i] - sin * arm[j], sin * arm[i] + cos * arm[j]);
            arm[i] *= contraction;
        }
    }

    /// <summary>The best point of a spiral replaces the worst particle.</summary>
    private IEnumerable<Batch> SpiralSearch(SearchContext context)
    {
        var spiral = new Batch(Spiral(context).Take(Population.Count));
        yield return spiral;

        int worst = context.Ranking.Order(Population)[^1];
        Population[worst] = spiral.Judged.Min(context.Ranking)!;
    }

    /// <summary>Eq. 15 about the best position, from a member drawn at random, with each point's mirror.</summary>
    private IEnumerable<double[]> Spiral(SearchContext context)
    {
        var random = context.Random;
        double[] centre = context.Leader.Position;
        double[] start = Population[random.Below(Population.Count)].Position;
        double[] arm = Vectors.Difference(start, centre);
        var (sin, cos) = Math.SinCos(random.Uniform(0, Math.Tau));
        double contraction = random.Uniform();

        while (true)
        {
            TurnAndContract(arm, sin, cos, contraction);
            yield return Vectors.Add(centre, 1, arm);
            yield return Vectors.Add(centre, -1, arm);
        }
    }

    /// <summary>
    /// Each particle has two children, one to either side by the swarm's mean distance to the best. The best of all
    /// live on, and a child takes its parent's motion.
    /// </summary>
    private IEnumerable<Batch> DiversityStep(SearchContext context)
    {
        double[] distance = MeanDistanceToBest(context);
        var children = new Batch(Population.SelectMany(particle => new[]
        {
            Vectors.Add(particle.Position, 1, distance),
            Vectors.Add(particle.Position, -1, distance),
        }));
        yield return children;

        int size = Population.Count;
        Candidate[] pool = [.. Population, .. children.Judged];
        int[] survivors = context.Ranking.Order(pool)[..size];
        Motions = [.. survivors.Select(index => Motions[ParticleOf(index)])];
        Population = [.. survivors.Select(index => pool[index])];

        int ParticleOf(int index) => index < size ? index : (index - size) / 2;
    }

    /// <summary>Eq. 16, in each dimension as Algorithm 2 says.</summary>
    private double[] MeanDistanceToBest(SearchContext context)
    {
        double[] best = context.Leader.Position;
        var distance = new double[context.Dimension];
        foreach (var particle in Population)
        {
            for (int j = 0; j < distance.Length; j++)
                distance[j] += Math.Abs(particle.Position[j] - best[j]) / Population.Count;
        }
        return distance;
    }
}
