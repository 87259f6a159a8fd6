namespace OpfCluster.Search.Algorithms;

/// <summary>
/// What EPSO and DEEPSO-OL share in Bai et al., whose equation numbers these are. Each particle is copied, the copy's weights
/// mutate, both move, and the better one lives on. Unlike in <see cref="EvolutionarySwarm"/>, weights mutate by a factor,
/// the global best is disturbed by adding noise, and a particle hears of it in all dimensions or in none.
/// </summary>
internal abstract class ReplicatingSwarm : Optimiser
{
    protected const string Bai = "Bai et al., Differential evolutionary particle swarm optimization with orthogonal learning for wind integrated optimal power flow";

    protected static readonly Parameter Mutation = new("mutation", 0.9, 0, 2, "τ, the spread of the logarithm of the weights' mutation");

    public List<Motion> Motions { get; set; } = [];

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
    protected IEnumerable<Batch> Move(Func<int, double[]> pull, double communication, SearchContext context)
    {
        var random = context.Random;
        double mutation = context.Parameter(Mutation);
        while (Motions.Count < Population.Count)
            Motions.Add(new Motion(new double[context.Dimension], random.Point(4)));

        var moves = new List<(double[] Position, Motion Motion)>();
        for (int i = 0; i < Population.Count; i++)
        {
            // Eq. 5. A weight that reached 0 could never grow again, so it stops short of that.
            double[] mutated = Array.ConvertAll(Motions[i].Weights, weight => Math.Clamp(weight * Math.Exp(mutation * random.Normal()), 1e-12, 1));
            moves.Add(Step(i, Motions[i].Weights, pull(i), communication, context));
            moves.Add(Step(i, mutated, pull(i), communication, context));
        }
        var moved = new Batch(moves.Select(move => move.Position));
        yield return moved;

        for (int i = 0; i < Population.Count; i++)
        {
            int winner = context.Ranking.Beats(moved.Judged[2 * i + 1], moved.Judged[2 * i]) ? 2 * i + 1 : 2 * i;
            (Population[i], Motions[i]) = (moved.Judged[winner], moves[winner].Motion);
        }
    }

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
