using OpfCluster.Search.Algebra;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// BMPSO (Qian and Chen, section III-A): a particle swarm under constraint-first dominance. The population is the
/// paper's Pareto-optimal set, from which the leaders come. The particles are kept apart from it.
/// </summary>
internal class Bmpso : Optimiser
{
    /// <summary>The paper prints no parameters, so this and the defaults are the usual ones.</summary>
    protected const int UsualPopulation = 100;

    /// <summary>The chance that a position replaces a particle's own best, where neither dominates the other.</summary>
    private const double TieChance = 0.5;

    protected static readonly Parameter Cognitive =
        new("c1", 2, 0, 10, "the pull of a particle's own best");
    protected static readonly Parameter Social =
        new("c2", 2, 0, 10, "the pull of its leader");
    protected static readonly Parameter FirstInertia =
        new("inertiaStart", 0.9, 0, 2, "ωs, the inertia at the start");
    protected static readonly Parameter LastInertia =
        new("inertiaEnd", 0.4, 0, 2, "ωe, the inertia at the end of the budget");

    public static Algorithm Definition { get; } = new(
        Name: "bmpso",
        Summary: "Particle swarm for two or three objectives",
        Source: Papers.Qian,
        State: typeof(Bmpso),
        Population: _ => UsualPopulation,
        Parameters: [Cognitive, Social, FirstInertia, LastInertia])
    {
        FewestObjectives = 2,
        MostObjectives = 3,
    };

    public List<double[]> Positions { get; set; } = [];
    public List<double[]> Velocities { get; set; } = [];
    public List<Candidate> OwnBests { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, OwnBests];

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        if (OwnBests.Count == 0)
            StartParticlesAtRest(context.Dimension);

        var leaders = Pareto.Layers(Population)[0];
        for (int particle = 0; particle < Positions.Count; particle++)
        {
            var leader = Population[leaders[context.Random.Below(leaders.Count)]];
            Fly(particle, leader.Position, context);
        }
        var moved = new Batch(Positions);
        yield return moved;

        foreach (var (particle, reached) in moved.Judged.Index())
        {
            if (ReplacesOwnBest(reached.Verdict, OwnBests[particle].Verdict, context.Random))
                OwnBests[particle] = reached;
        }
        Select(moved.Judged);
    }

    /// <summary>
    /// Steps i to iv: whole layers, and of the last, those nearest to the best compromise. A first layer that is too
    /// large is thinned by crowding. The population is left in this order of merit.
    /// </summary>
    protected void Select(IEnumerable<Candidate> newcomers)
    {
        var unseen = newcomers.Where(newcomer => !Population.Exists(member => member.IsAt(newcomer.Position)));
        List<Candidate> pool = [.. Population, .. unseen];
        var layers = Pareto.Layers(pool);
        var firstLayer = layers[0];

        double[][] points = [.. pool.Select(member => member.Verdict.Objectives)];
        double[][] front = [.. firstLayer.Select(index => points[index])];
        double[][] scaled = Pareto.Scale(points, reference: front);
        double[] compromise = scaled[firstLayer[Pareto.Compromise(front)]];

        var undominated = Pareto.LeastCrowdedFirst(firstLayer, pool);
        var dominated = layers.Skip(1).SelectMany(NearestToCompromiseFirst);
        var survivors = undominated.Concat(dominated).Take(Population.Count);
        Population = [.. survivors.Select(index => pool[index])];

        IEnumerable<int> NearestToCompromiseFirst(List<int> layer) =>
            layer.OrderBy(index => Vectors.Distance(scaled[index], compromise));
    }

    private static bool ReplacesOwnBest(Verdict reached, Verdict ownBest, Rng random)
    {
        if (Pareto.Dominates(reached, ownBest))
            return true;
        return !Pareto.Dominates(ownBest, reached) && random.Chance(TieChance);
    }

    private void StartParticlesAtRest(int dimension)
    {
        OwnBests = [.. Population];
        Positions = [.. Population.Select(member => member.Position)];
        Velocities = [.. Population.Select(_ => new double[dimension])];
    }

    /// <summary>Eq. 7 and 8, with Eq. 5's clipping, at which the velocity is lost.</summary>
    private void Fly(int particle, double[] leader, SearchContext context)
    {
        // Eq. 9.
        double inertia = double.Lerp(context.Parameter(FirstInertia), context.Parameter(LastInertia), context.Progress);
        double cognitive = context.Parameter(Cognitive);
        double social = context.Parameter(Social);

        double[] from = Positions[particle];
        double[] velocity = Velocities[particle];
        double[] ownBest = OwnBests[particle].Position;
        var to = new double[from.Length];
        for (int j = 0; j < to.Length; j++)
        {
            double towardsOwnBest = cognitive * context.Random.Uniform() * (ownBest[j] - from[j]);
            double towardsLeader = social * context.Random.Uniform() * (leader[j] - from[j]);
            to[j] = Math.Clamp(from[j] + inertia * velocity[j] + towardsOwnBest + towardsLeader, 0, 1);
        }

        Positions[particle] = to;
        Velocities[particle] = Vectors.Difference(to, from);
    }
}
