using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>hC-DEEPSO: C-DEEPSO followed, in some generations, by Algorithm 2: a spiral search at first, and a diversity step later.</summary>
internal sealed class HybridCanonicalDeepso : CanonicalDeepso
{
    private static readonly Parameter Gamma = new("gamma", 0.5, 0, 1, "γ, the chance that a generation skips the spiral or diversity step");
    private static readonly Parameter SpiralGenerations = new("spiralGenerations", 10, 0, 1e6, "Ngl, the generations that use the spiral");

    public static new Algorithm Definition { get; } =
        new("hc-deepso", "C-DEEPSO with a spiral search and a diversity step", Marcelino, typeof(HybridCanonicalDeepso),
        PaperPopulation, [Mutation, Communication, MemoryShare, Amplification, Gamma, SpiralGenerations]);

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        foreach (var batch in base.Generation(context))
            yield return batch;
        if (context.Random.Chance(context.Parameter(Gamma)))
            yield break;

        if (context.Generation < context.Parameter(SpiralGenerations))
        {
            var spiral = new Batch(Spiral(context).Take(Population.Count));
            yield return spiral;
            Population[context.Ranking.Order(Population)[^1]] = spiral.Judged.Min(context.Ranking)!;
            yield break;
        }

        double[] distance = DistanceToBest(context);
        var spread =
            new Batch(Population.SelectMany(particle => new[] { Vectors.Add(particle.Position, 1, distance), Vectors.Add(particle.Position, -1, distance) }));
        yield return spread;
        Candidate[] pool = [.. Population, .. spread.Judged];
        int[] kept = context.Ranking.Order(pool)[..Population.Count];
        Motions = [.. kept.Select(place => Motions[place < kept.Length ? place : (place - kept.Length) / 2])];
        Population = [.. kept.Select(place => pool[place])];
    }

    /// <summary>Eq. 15 about the best position, from a member drawn at random, with each point's mirror image.</summary>
    private IEnumerable<double[]> Spiral(SearchContext context)
    {
        double[] centre = context.Leader.Position, arm = Vectors.Difference(Population[context.Random.Below(Population.Count)].Position, centre);
        var (sin, cos) = Math.SinCos(context.Random.Uniform(0, Math.Tau));
        double rate = context.Random.Uniform();
        while (true)
        {
            // Eq. 14: a turn in every plane of two axes.
            for (int i = 0; i < arm.Length; i++)
            {
                for (int j = i + 1; j < arm.Length; j++)
                    (arm[i], arm[j]) = (cos * arm[i] - sin * arm[j], sin * arm[i] + cos * arm[j]);
                arm[i] *= rate;
            }
            yield return Vectors.Add(centre, 1, arm);
            yield return Vectors.Add(centre, -1, arm);
        }
    }

    /// <summary>Eq. 16, in each dimension as Algorithm 2 says.</summary>
    private double[] DistanceToBest(SearchContext context)
    {
        double[] distance = new double[context.Dimension], best = context.Leader.Position;
        foreach (var particle in Population)
        {
            for (int j = 0; j < distance.Length; j++)
                distance[j] += Math.Abs(particle.Position[j] - best[j]) / Population.Count;
        }
        return distance;
    }
}
