using OpfCluster.Search.Algebra;

namespace OpfCluster.Search.Algorithms;

/// <summary>
/// What the DEEPSOs of Marcelino et al. (2018) share, with that paper's equation numbers: memory B, and the movement
/// rule. Where the paper is silent it follows its authors' program. docs/papers.md lists the departures.
/// </summary>
internal abstract class EvolutionarySwarm : SelfAdaptiveSwarm
{
    /// <summary>The fewest candidates in memory B, so that there is something to recombine.</summary>
    private const int SmallestMemory = 2;

    /// <summary>
    /// The share of moves that take Eq. 8's common factor. It raises or lowers all voltages together, as no other step
    /// does, but such a move seldom holds the limits, so the others go without.
    /// </summary>
    private const double ChanceOfCommonFactor = 0.15;

    /// <summary>Tables 5 and 6: the paper's six studies.</summary>
    private static readonly (int Controls, int Population)[] PaperStudies =
        [(25, 60), (31, 80), (77, 80), (130, 140), (145, 150), (213, 200)];

    protected static readonly Parameter Mutation =
        new("mutation", 0.7, 0, 2, "τ, the spread of the weights' mutation");
    protected static readonly Parameter Communication =
        new("communication", 0.5, 0, 1, "P, the chance that a dimension hears of the global best");
    protected static readonly Parameter MemoryShare =
        new("memory", 0.1, 0.01, 1, "the size of memory B, as a share of the population");

    public static Parameter Relaxation { get; } =
        new("relaxation", 0.75, 0, 1, "the share of the budget under a rising penalty, before feasibility comes first");

    /// <summary>Memory B: the best of the global bests so far.</summary>
    public List<Candidate> Memory { get; set; } = [];

    public override IEnumerable<List<Candidate>> Memories() => [Population, Memory];

    /// <summary>That of the paper's study with the nearest number of controls.</summary>
    protected static int PaperPopulation(int dimension) =>
        PaperStudies.MinBy(study => Math.Abs(study.Controls - dimension)).Population;

    /// <summary>A static penalty that the host asks for is taken as it is.</summary>
    internal override IComparer<Candidate?> RankingOf(SearchContext context)
    {
        if (context.Ranking.PenaltyWeight is not null)
            return context.Ranking;
        return RisingPenalty.At(context.Leader.Verdict.Objectives[0], context.Progress, context.Parameter(Relaxation));
    }

    /// <summary>X_gb. Under a penalty it need not be the host's leader.</summary>
    protected Candidate GlobalBest(IComparer<Candidate?> ranking) => Memory.Concat(Population).Min(ranking)!;

    /// <summary>Puts the global best into memory B, if it is new. It may have come from another island.</summary>
    protected void Remember(IComparer<Candidate?> ranking, SearchContext context)
    {
        var best = Population.Append(context.Leader).Min(ranking)!;
        bool isNew = Memory.TrueForAll(known => ranking.Beats(best, known));
        if (isNew)
            Memory.Add(best);

        int size = Math.Max(SmallestMemory, context.ShareOf(MemoryShare, Population.Count));
        Memory = [.. Memory.Order(ranking).Take(size)];
    }

    /// <summary>Moves every particle and its copy, and selects.</summary>
    /// <param name="drawTarget">Gives X_r for a particle. It is asked again for the copy.</param>
    /// <param name="ranking">This generation's.</param>
    /// <param name="context">The search.</param>
    protected IEnumerable<Batch> Move(
        Func<Candidate, double[]> drawTarget, IComparer<Candidate?> ranking, SearchContext context)
    {
        double[] best = GlobalBest(ranking).Position;
        return Replicate(MoveBoth, ranking, context);

        Flight[] MoveBoth(int particle)
        {
            double[] weights = Motions[particle].Weights;
            var original = Fly(particle, weights, drawTarget(Population[particle]), best, context);
            var copy = Fly(particle, Mutate(weights, context), drawTarget(Population[particle]), best, context);
            return [original, copy];
        }
    }

    /// <summary>Eq. 7.</summary>
    private static double[] Mutate(double[] weights, SearchContext context)
    {
        double spread = context.Parameter(Mutation);
        var mutated = new double[weights.Length];
        for (int k = 0; k < weights.Length; k++)
        {
            var (least, most) = Motion.RangeOf(k);
            mutated[k] = Math.Clamp(weights[k] + spread * context.Random.Normal(), least, most);
        }
        return mutated;
    }

    /// <summary>
    /// The cooperation term, C·(X_gb* − X), before its weight. Eq. 8's spread is a weight that adapts, since at a fixed
    /// τ the swarm could never settle.
    /// </summary>
    private static double[] Cooperation(double[] from, double[] best, double spread, SearchContext context)
    {
        var random = context.Random;
        double communication = context.Parameter(Communication);
        double[] towardsBest = Vectors.Difference(best, from);

        // Noise on one control lets a tap or a switch leave the step on which the whole swarm has settled.
        towardsBest[random.Below(towardsBest.Length)] += spread * random.Normal();
        double[] heard = Array.ConvertAll(towardsBest, change => random.Chance(communication) ? change : 0);
        if (!random.Chance(ChanceOfCommonFactor))
            return heard;

        // Eq. 8 multiplies the controls' own values.
        return Vectors.Add(heard, spread * random.Normal(), Vectors.Difference(best, context.Origin));
    }

    /// <summary>Eq. 5 and 6.</summary>
    private Flight Fly(int particle, double[] weights, double[] target, double[] best, SearchContext context)
    {
        double[] from = Population[particle].Position;
        double[] lastVelocity = Motions[particle].Velocity;
        double[] cooperation = Cooperation(from, best, weights[Motion.Disturbance], context);

        var position = new double[from.Length];
        var velocity = new double[from.Length];
        for (int j = 0; j < from.Length; j++)
        {
            double change = weights[Motion.Inertia] * lastVelocity[j]
                + weights[Motion.Memory] * (target[j] - from[j])
                + weights[Motion.Cooperation] * cooperation[j];
            position[j] = Math.Clamp(from[j] + change, 0, 1);
            velocity[j] = position[j] - from[j];
        }
        return new Flight(position, new Motion(velocity, weights));
    }
}
