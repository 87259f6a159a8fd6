namespace OpfCluster.Search.Algorithms;

/// <summary>
/// PSO with an inertia weight (Eq. 1 and 2 of Bai et al.). Neither paper prints its weights. Castañón et al. ran the Yarpiz
/// program, so the defaults, the speed limit and the rebound from a bound are that program's.
/// </summary>
internal sealed class ParticleSwarm : Optimiser
{
    private static readonly Parameter Inertia = new("inertia", 1, 0, 2, "w, the inertia weight in the first generation");
    private static readonly Parameter Damping = new("damping", 0.99, 0, 1, "the factor on w after each generation");
    private static readonly Parameter Cognitive = new("cognitive", 1.5, 0, 4, "the pull of a particle's own best");
    private static readonly Parameter Social = new("social", 2, 0, 4, "the pull of the global best");
    private static readonly Parameter SpeedLimit = new("speedLimit", 0.1, 0.001, 1, "the longest step, as a share of a control's range");

    public static Algorithm Definition { get; } = new("pso", "Particle swarm with a damped inertia weight",
        "Eberhart and Shi, Particle swarm optimization: developments, applications and resources (2001)",
        typeof(ParticleSwarm), _ => 100, [Inertia, Damping, Cognitive, Social, SpeedLimit]);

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

    private double[] Fly(int particle, SearchContext context)
    {
        var random = context.Random;
        double inertia = context.Parameter(Inertia) * Math.Pow(context.Parameter(Damping), context.Generation);
        double cognitive = context.Parameter(Cognitive), social = context.Parameter(Social), limit = context.Parameter(SpeedLimit);
        double[] from = Population[particle].Position, own = Bests[particle].Position, best = context.Leader.Position;
        double[] velocity = Velocities[particle], position = new double[from.Length];
        for (int j = 0; j < from.Length; j++)
        {
            double change = inertia * velocity[j] + random.Uniform() * cognitive * (own[j] - from[j]) + random.Uniform() * social * (best[j] - from[j]);
            change = Math.Clamp(change, -limit, limit);
            position[j] = from[j] + change;
            velocity[j] = position[j] is < 0 or > 1 ? -change : change;
        }
        return position;
    }
}
