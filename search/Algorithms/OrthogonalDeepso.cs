using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// DEEPSO-OL (Bai et al., Algorithm 4): a generation is either a DEEPSO move on a stochastic star, or one orthogonal
/// experiment.
/// </summary>
internal sealed class OrthogonalDeepso : ReplicatingSwarm
{
    private static readonly Parameter Communication =
        new("communication", 0.5, 0, 1, "the chance that a particle hears of the global best");
    private static readonly Parameter Learning =
        new("learning", 0.8, 0, 1, "p, the chance that a generation is one of orthogonal learning");

    public static Algorithm Definition { get; } = new(
        Name: "deepso-ol",
        Summary: "DEEPSO with a stochastic star and orthogonal learning",
        Source: Papers.Bai,
        State: typeof(OrthogonalDeepso),
        Population: _ => PaperPopulation,
        Parameters: [Mutation, Communication, Learning]);

    protected override IEnumerable<Batch> Iterate(SearchContext context)
    {
        if (context.Random.Chance(context.Parameter(Learning)))
            return Learn(context);
        return Move(particle => Perception(particle, context), context.Parameter(Communication), context);
    }

    /// <summary>
    /// Eq. 9: towards X_r1 if it is the better of the two, and otherwise away. X_r1 comes from the swarm's collective
    /// memory.
    /// </summary>
    private double[] Perception(int particle, SearchContext context)
    {
        var own = Population[particle];
        var other = Bests[context.Random.Other(Bests.Count, particle)];
        return context.Ranking.Beats(other, own)
            ? Vectors.Difference(other.Position, own.Position)
            : Vectors.Difference(own.Position, other.Position);
    }

    /// <summary>Algorithm 3.</summary>
    private IEnumerable<Batch> Learn(SearchContext context)
    {
        var random = context.Random;
        int learner = random.Below(Population.Count);
        double[] own = Population[learner].Position;
        double[] other = Population[random.Other(Population.Count, learner)].Position;

        // Eq. 11.
        double[] towardsLeader = Vectors.Difference(context.Leader.Position, other);
        double[] transmission = Vectors.Add(other, random.Uniform(), towardsLeader);

        var trials = new Batch(OrthogonalDesign.Trials(own, transmission));
        yield return trials;

        var predicted = new Batch([OrthogonalDesign.Predict(own, transmission, trials.Judged, context.Ranking)]);
        yield return predicted;

        Population[learner] = predicted.Judged.Concat(trials.Judged).Min(context.Ranking)!;
    }
}
