namespace OpfCluster.Search.Algorithms;

/// <summary>A particle's velocity and the weights that it adapts: inertia, memory, cooperation, and the disturbance of the global best.</summary>
internal sealed record Motion(double[] Velocity, double[] Weights);

/// <summary>
/// What the whole EPSO family shares (Miranda and Fonseca, 2002). Each particle is copied, and the copy's weights mutate.
/// Both move, and the better one lives on with its weights.
/// </summary>
internal abstract class SelfAdaptiveSwarm : Optimiser
{
    public List<Motion> Motions { get; set; } = [];

    /// <summary>Judges the moves of each particle and of its copy, which <paramref name="pair"/> gives in that order, and selects.</summary>
    protected IEnumerable<Batch> Replicate(Func<int, (double[] Position, Motion Motion)[]> pair, SearchContext context)
    {
        while (Motions.Count < Population.Count)
            Motions.Add(new Motion(new double[context.Dimension], context.Random.Point(4)));
        var moves = Enumerable.Range(0, Population.Count).SelectMany(pair).ToArray();
        var moved = new Batch(moves.Select(move => move.Position));
        yield return moved;

        for (int i = 0; i < Population.Count; i++)
        {
            int winner = context.Ranking.Beats(moved.Judged[2 * i + 1], moved.Judged[2 * i]) ? 2 * i + 1 : 2 * i;
            (Population[i], Motions[i]) = (moved.Judged[winner], moves[winner].Motion);
        }
    }
}
