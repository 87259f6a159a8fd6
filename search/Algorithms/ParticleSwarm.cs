namespace OpfCluster.Search.Algorithms;

/// <summary>
/// PSO with an inertia weight (Eq. 1 and 2 of Bai et al.). Neither they nor Castañón et al. print their weights. The
/// latter ran the Yarpiz program, so the defaults, the speed limit and the rebound from a bound are that program's.
/// </summary>
internal sealed class ParticleSwarm : Optimiser
{
    /// <summary>The population that Castañón et al. ran.</summary>
    private const int PaperPopulation = 100;

    private static readonly Parameter Inertia =
        new("inertia", 1, 0, 2, "w, the inertia weight in the first generation");
    private static readonly Parameter Damping =
        new("damping", 0.99, 0, 1, "the factor on w after each generation");
    private static readonly Parameter Cognitive =
        new("cognitive", 1.5, 0, 4, "the pull of a particle's own best");
    private static readonly Parameter Social =
        new("social", 2, 0, 4, "the pull of the global best");
    private static readonly Parameter SpeedLimit =
        new("speedLimit", 0.1, 0.001, 1, "the longest step, as a share of a control's range");

    public static Algorithm Definition { get; } = new(
        Name: "pso",
        Summary: "Particle swarm with a damped inertia weight",
        Source: Papers.Eberhart,
        State: typeof(ParticleSwarm),
        Population: _ => PaperPopulation,
        Parameters: [Inertia, Damping, Cognitive, Social, SpeedLimit]);

    public List<double[]> Velocities { get; set; } = [];

    /// <summary>The best position that each particle has held.</summary>
    public List<Candidate> Bests { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, Bests];

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        while (Velocities.Count < Population.Count)
            Velocities.Add(new double[context.Dimension]);
        Bests = PersonalBests.Renew(Bests, Population, context.Ranking);

        var moved = new Batch(Enumerable.Range(0, Population.Count).Select(particle => Fly(particle, context)));
        yield return moved;

        Population = [.. moved.Judged];
        // Noted at once as well, since a migrant may take a particle's place before the next generation.
        Bests = PersonalBests.Renew(Bests, Population, context.Ranking);
    }

    /// <summary>Renews a particle's velocity, and gives its next position.</summary>
    private double[] Fly(int particle, SearchContext context)
    {
        double inertia = context.Parameter(Inertia) * Math.Pow(context.Parameter(Damping), context.Generation);
        double cognitive = context.Parameter(Cognitive);
        double social = context.Parameter(Social);
        double limit = context.Parameter(SpeedLimit);

        double[] from = Population[particle].Position;
        double[] ownBest = Bests[particle].Position;
        double[] leader = context.Leader.Position;
        double[] velocity = Velocities[particle];
        var position = new double[from.Length];
        for (int j = 0; j < from.Length; j++)
        {
            double towardsOwnBest = context.Random.Uniform() * cognitive * (ownBest[j] - from[j]);
            double towardsLeader = context.Random.Uniform() * social * (leader[j] - from[j]);
            double change = Math.Clamp(inertia * velocity[j] + towardsOwnBest + towardsLeader, -limit, limit);
            position[j] = from[j] + change;

            bool rebounds = position[j] is < 0 or > 1;
            velocity[j] = rebounds ? -change : change;
        }
        return position;
    }
}
