using OpfCluster.Search.Algebra;
using OpfCluster.Search.Fronts;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// BMPSO (section III-A): a particle swarm under constraint-first dominance. The population is the paper's Pareto-optimal set, from which
/// the leaders come.
/// </summary>
internal class Bmpso : Optimiser
{
    internal const string Paper =
        "Qian and Chen, Improved multi-goal particle swarm optimization algorithm and multi-output BP network for optimal operation of power system";

    protected static readonly Parameter Cognitive = new("c1", 2, 0, 10, "the pull of a particle's own best");
    protected static readonly Parameter Social = new("c2", 2, 0, 10, "the pull of its leader");
    protected static readonly Parameter FirstInertia = new("inertiaStart", 0.9, 0, 2, "ωs, the inertia at the start");
    protected static readonly Parameter LastInertia = new("inertiaEnd", 0.4, 0, 2, "ωe, the inertia at the end of the budget");

    public static Algorithm Definition { get; } = new("bmpso", "Particle swarm for two or three objectives",
        Paper, typeof(Bmpso), _ => 100, [Cognitive, Social, FirstInertia, LastInertia])
    { FewestObjectives = 2, MostObjectives = 3 };

    public List<double[]> Positions { get; set; } = [];
    public List<double[]> Velocities { get; set; } = [];
    public List<Candidate> OwnBests { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, OwnBests];

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        var random = context.Random;
        if (OwnBests.Count == 0)
            (OwnBests, Positions, Velocities) = ([.. Population], [.. Population.Select(member => member.Position)],
                [.. Population.Select(_ => new double[context.Dimension])]);
        // Eq. 9.
        double inertia = double.Lerp(context.Parameter(FirstInertia), context.Parameter(LastInertia), context.Progress),
            own = context.Parameter(Cognitive), social = context.Parameter(Social);
        var leaders = Pareto.Layers(Population)[0];
        for (int i = 0; i < Positions.Count; i++)
        {
            // Eq. 7 and 8, with Eq. 5's clipping, at which the velocity is lost.
            double[] from = Positions[i], leader = Population[leaders[random.Below(leaders.Count)]].Position, to = new double[from.Length];
            for (int j = 0; j < to.Length; j++)
                to[j] = Math.Clamp(from[j] + inertia * Velocities[i][j] + own * random.Uniform() * (OwnBests[i].Position[j] - from[j])
                    + social * random.Uniform() * (leader[j] - from[j]), 0, 1);
            (Positions[i], Velocities[i]) = (to, Vectors.Difference(to, from));
        }
        var moved = new Batch(Positions);
        yield return moved;

        foreach (var (i, now) in moved.Judged.Index())
        {
            if (Pareto.Dominates(now.Verdict, OwnBests[i].Verdict) || (!Pareto.Dominates(OwnBests[i].Verdict, now.Verdict) && random.Chance(0.5)))
                OwnBests[i] = now;
        }
        Select(moved.Judged);
    }

    /// <summary>
    /// Steps i to iv: whole layers, and of the last, those nearest to the best compromise. A first layer that is too large is thinned by
    /// crowding.
    /// </summary>
    protected void Select(IEnumerable<Candidate> newcomers)
    {
        List<Candidate> pool =
            [.. Population, .. newcomers.Where(newcomer => !Population.Exists(member => member.Position.AsSpan().SequenceEqual(newcomer.Position)))];
        var layers = Pareto.Layers(pool);
        double[][] points = [.. pool.Select(member => member.Verdict.Objectives)],
            best = [.. layers[0].Select(place => points[place])], scaled = Pareto.Scale(points, best);
        double[] compromise = scaled[layers[0][Pareto.Compromise(best)]];
        var order = layers[0].Zip(Pareto.Crowding(best)).OrderByDescending(pair => pair.Second).Select(pair => pair.First)
            .Concat(layers.Skip(1).SelectMany(layer => layer.OrderBy(place => Vectors.Distance(scaled[place], compromise))));
        Population = [.. order.Take(Population.Count).Select(place => pool[place])];
    }
}
