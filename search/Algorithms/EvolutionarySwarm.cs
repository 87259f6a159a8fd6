namespace OpfCluster.Search.Algorithms;

/// <summary>
/// What the DEEPSOs of Marcelino et al. (2018) share, with that paper's equation numbers. They differ in what the
/// memory term pulls towards.
/// </summary>
internal abstract class EvolutionarySwarm : SelfAdaptiveSwarm
{
    /// <summary>The fewest candidates in memory B, so that there is something to recombine.</summary>
    private const int SmallestMemory = 2;

    /// <summary>The smallest of the paper's populations.</summary>
    private const int SmallestPaperPopulation = 60;

    /// <summary>The largest of the paper's populations.</summary>
    private const int LargestPaperPopulation = 200;

    protected static readonly Parameter Mutation =
        new("mutation", 0.7, 0, 2, "τ, the spread of the weights' mutation");
    protected static readonly Parameter Communication =
        new("communication", 0.5, 0, 1, "P, the chance that a dimension hears of the global best");
    protected static readonly Parameter MemoryShare =
        new("memory", 0.1, 0.01, 1, "the size of memory B, as a share of the population");

    /// <summary>Memory B: the best candidates found so far.</summary>
    public List<Candidate> Memory { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, Memory];

    /// <summary>The paper's populations run close to the number of controls.</summary>
    protected static int PaperPopulation(int dimension)
    {
        int inWholeTens = dimension / 10 * 10;
        return Math.Clamp(inWholeTens, SmallestPaperPopulation, LargestPaperPopulation);
    }

    /// <summary>A uniform recombination: each coordinate comes from a donor drawn for it alone.</summary>
    protected static double[] Recombine(IReadOnlyList<Candidate> donors, SearchContext context)
    {
        var position = new double[context.Dimension];
        for (int j = 0; j < position.Length; j++)
            position[j] = donors[context.Random.Below(donors.Count)].Position[j];
        return position;
    }

    /// <summary>Moves every particle and its copy with the given pulls of the memory term, and selects.</summary>
    protected IEnumerable<Batch> Move(IReadOnlyList<double[]> pulls, SearchContext context)
    {
        return Replicate(MoveBoth, context);

        Flight[] MoveBoth(int particle)
        {
            double[] weights = Motions[particle].Weights;
            var original = Fly(particle, weights, pulls[particle], context);
            var copy = Fly(particle, Mutate(weights, context), pulls[particle], context);
            return [original, copy];
        }
    }

    /// <summary>Offers the candidates to memory B. Those with the same objective and violation count as one.</summary>
    protected void Remember(IEnumerable<Candidate> candidates, SearchContext context)
    {
        int size = Math.Max(SmallestMemory, context.ShareOf(MemoryShare, Population.Count));
        var ranked = Memory.Concat(candidates).Order(context.Ranking);
        var distinct = ranked.DistinctBy(candidate => (candidate.Verdict.Objectives[0], candidate.Verdict.Violation));
        Memory = [.. distinct.Take(size)];
    }

    /// <summary>Eq. 7.</summary>
    private static double[] Mutate(double[] weights, SearchContext context)
    {
        double spread = context.Parameter(Mutation);
        return Array.ConvertAll(weights, weight => Math.Clamp(weight + spread * context.Random.Normal(), 0, 1));
    }

    /// <summary>Eq. 5, and 6 or 10.</summary>
    private Flight Fly(int particle, double[] weights, double[] pull, SearchContext context)
    {
        var random = context.Random;
        double communication = context.Parameter(Communication);
        double[] from = Population[particle].Position;
        double[] lastVelocity = Motions[particle].Velocity;
        double[] best = context.Leader.Position;

        // Eq. 8, with the spread as a weight that adapts, as in EPSO: at a fixed τ the swarm could never settle.
        double disturbance = 1 + weights[Motion.Disturbance] * random.Normal();

        var position = new double[from.Length];
        var velocity = new double[from.Length];
        for (int j = 0; j < from.Length; j++)
        {
            double change = weights[Motion.Inertia] * lastVelocity[j] + weights[Motion.Memory] * pull[j];
            if (random.Chance(communication))
                change += weights[Motion.Cooperation] * (best[j] * disturbance - from[j]);
            position[j] = Math.Clamp(from[j] + change, 0, 1);
            velocity[j] = position[j] - from[j];
        }
        return new Flight(position, new Motion(velocity, weights));
    }
}
