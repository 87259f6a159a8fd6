namespace OpfCluster.Search.Algorithms;

/// <summary>What the DEEPSOs of Marcelino et al. (2018) share, with that paper's equation numbers. They differ in what the memory term pulls towards.</summary>
internal abstract class EvolutionarySwarm : SelfAdaptiveSwarm
{
    internal const string Marcelino = "Marcelino et al., Solving security constrained optimal power flow problems: a hybrid evolutionary approach (2018)";

    protected static readonly Parameter Mutation = new("mutation", 0.7, 0, 2, "τ, the spread of the weights' mutation");
    protected static readonly Parameter Communication = new("communication", 0.5, 0, 1, "P, the chance that a dimension hears of the global best");
    protected static readonly Parameter MemoryShare = new("memory", 0.1, 0.01, 1, "the size of memory B, as a share of the population");

    /// <summary>Memory B: the best candidates found so far.</summary>
    public List<Candidate> Memory { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, Memory];

    /// <summary>The paper's populations, 60 to 200, run close to the number of controls.</summary>
    protected static int PaperPopulation(int dimension) => Math.Clamp(dimension / 10 * 10, 60, 200);

    /// <summary>Moves every particle and its copy (Eq. 5, and 6 or 10) with the given pulls of the memory term, and selects.</summary>
    protected IEnumerable<Batch> Move(IReadOnlyList<double[]> pulls, SearchContext context) => Replicate(i =>
    [
        Step(i, Motions[i].Weights, pulls[i], context),
        // Eq. 7.
        Step(i, Array.ConvertAll(Motions[i].Weights, weight => Math.Clamp(weight + context.Parameter(Mutation) * context.Random.Normal(), 0, 1)),
            pulls[i], context),
    ], context);

    protected void Remember(IEnumerable<Candidate> candidates, SearchContext context)
    {
        int size = Math.Max(2, (int)Math.Round(context.Parameter(MemoryShare) * Population.Count));
        Memory = [.. Memory.Concat(candidates).Order(context.Ranking)
            .DistinctBy(candidate => (candidate.Verdict.Objectives[0], candidate.Verdict.Violation)).Take(size)];
    }

    /// <summary>A uniform recombination: each coordinate comes from a donor drawn for it alone.</summary>
    protected static double[] Recombine(IReadOnlyList<Candidate> donors, SearchContext context)
    {
        var position = new double[context.Dimension];
        for (int j = 0; j < position.Length; j++)
            position[j] = donors[context.Random.Below(donors.Count)].Position[j];
        return position;
    }

    private (double[], Motion) Step(int particle, double[] weights, double[] pull, SearchContext context)
    {
        var random = context.Random;
        double communication = context.Parameter(Communication);
        double[] from = Population[particle].Position, before = Motions[particle].Velocity, best = context.Leader.Position;
        double[] position = new double[from.Length], velocity = new double[from.Length];
        // Eq. 8, with the spread as a weight that adapts, as in EPSO: at a fixed τ the swarm could never settle.
        double disturbance = 1 + weights[3] * random.Normal();
        for (int j = 0; j < from.Length; j++)
        {
            double change = weights[0] * before[j] + weights[1] * pull[j];
            if (random.Chance(communication))
                change += weights[2] * (best[j] * disturbance - from[j]);
            position[j] = Math.Clamp(from[j] + change, 0, 1);
            velocity[j] = position[j] - from[j];
        }
        return (position, new Motion(velocity, weights));
    }
}
