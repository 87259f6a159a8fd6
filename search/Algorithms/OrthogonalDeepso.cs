using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>DEEPSO-OL (Algorithm 4): a generation is either a DEEPSO move on a stochastic star, or one orthogonal experiment.</summary>
internal sealed class OrthogonalDeepso : ReplicatingSwarm
{
    private static readonly Parameter Communication = new("communication", 0.5, 0, 1, "the chance that a particle hears of the global best");
    private static readonly Parameter Learning = new("learning", 0.8, 0, 1, "p, the chance that a generation is one of orthogonal learning");

    public static Algorithm Definition { get; } =
        new("deepso-ol", "DEEPSO with a stochastic star and orthogonal learning", Bai, typeof(OrthogonalDeepso), _ => 20,
        [Mutation, Communication, Learning]);

    protected override IEnumerable<Batch> Iterate(SearchContext context) => context.Random.Chance(context.Parameter(Learning))
        ? Learn(context)
        : Move(particle => Perception(particle, context), context.Parameter(Communication), context);

    /// <summary>Eq. 9: towards X_r1 if it is the better of the two, and otherwise away. X_r1 comes from the swarm's collective memory.</summary>
    private double[] Perception(int particle, SearchContext context)
    {
        Candidate own = Population[particle], other = Bests[context.Random.Other(Bests.Count, particle)];
        return context.Ranking.Beats(other, own) ? Vectors.Difference(other.Position, own.Position) : Vectors.Difference(own.Position, other.Position);
    }

    /// <summary>Algorithm 3.</summary>
    private IEnumerable<Batch> Learn(SearchContext context)
    {
        var random = context.Random;
        int learner = random.Below(Population.Count);
        double[] own = Population[learner].Position, other = Population[random.Other(Population.Count, learner)].Position;
        // Eq. 11.
        double[] transmission = Vectors.Add(other, random.Uniform(), Vectors.Difference(context.Leader.Position, other));

        var trials = new Batch(OrthogonalDesign.Trials(own, transmission));
        yield return trials;
        var predicted = new Batch([OrthogonalDesign.Predict(own, transmission, trials.Judged, context.Ranking)]);
        yield return predicted;
        Population[learner] = predicted.Judged.Concat(trials.Judged).Min(context.Ranking)!;
    }
}
