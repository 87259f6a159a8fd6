namespace OpfCluster.Search.Algorithms;

/// <summary>
/// What EPSO and DEEPSO-OL share in Bai et al., whose equation numbers these are. Unlike in <see cref="EvolutionarySwarm"/>,
/// weights mutate by a factor, the global best is disturbed by adding noise, and a particle hears of it in all dimensions or in none.
/// </summary>
internal abstract class ReplicatingSwarm : SelfAdaptiveSwarm
{
    protected const string Bai =
        "Bai et al., Differential evolutionary particle swarm optimization with orthogonal learning for wind integrated optimal power flow";

    protected static readonly Parameter Mutation = new("mutation", 0.9, 0, 2, "τ, the spread of the logarithm of the weights' mutation");

    /// <summary>The best position that each particle has held.</summary>
    public List<Candidate> Bests { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, Bests];

    public sealed override IEnumerable<Batch> Generation(SearchContext context)
    {
        // Before, for migrants that have come, and after, for particles that migrants will replace.
        Bests = PersonalBests.Renew(Bests, Population, context.Ranking);
        foreach (var batch in Iterate(context))
            yield return batch;
        Bests = PersonalBests.Renew(Bests, Population, context.Ranking);
    }

    protected abstract IEnumerable<Batch> Iterate(SearchContext context);

    /// <summary>Algorithm 2, lines 3 to 18, with the given second term of the velocity for each particle.</summary>
    protected IEnumerable<Batch> Move(Func<int, double[]> pull, double communication, SearchContext context) => Replicate(i =>
    {
        // Eq. 5. A weight that reached 0 could never grow again, so it stops short of that.
        double[] mutated = Array.ConvertAll(Motions[i].Weights,
            weight => Math.Clamp(weight * Math.Exp(context.Parameter(Mutation) * context.Random.Normal()), 1e-12, 1));
        return [Step(i, Motions[i].Weights, pull(i), communication, context), Step(i, mutated, pull(i), communication, context)];
    }, context);

    /// <summary>Eq. 3 or 7, then Eq. 1.</summary>
    private (double[], Motion) Step(int particle, double[] weights, double[] pull, double communication, SearchContext context)
    {
        double[] from = Population[particle].Position, before = Motions[particle].Velocity, best = context.Leader.Position;
        double[] position = new double[from.Length], velocity = new double[from.Length];
        // Algorithm 1: the stochastic star.
        bool hears = context.Random.Chance(communication);
        for (int j = 0; j < from.Length; j++)
        {
            double change = weights[0] * before[j] + weights[1] * pull[j];
            // Eq. 4.
            if (hears)
                change += weights[2] * (best[j] + weights[3] * context.Random.Normal() - from[j]);
            position[j] = Math.Clamp(from[j] + change, 0, 1);
            velocity[j] = position[j] - from[j];
        }
        return (position, new Motion(velocity, weights));
    }
}
