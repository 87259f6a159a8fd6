namespace OpfCluster.Search.Algorithms;

/// <summary>
/// The artificial bee colony, in the form of the Yarpiz program that Castañón et al. ran: a bee changes every coordinate of
/// its source. The members are the food sources.
/// </summary>
internal sealed class BeeColony : Optimiser
{
    private static readonly Parameter Acceleration = new("acceleration", 1, 0, 2, "a, the bound on φ, a step's share of the distance to another source");
    private static readonly Parameter Onlookers = new("onlookers", 1, 0, 10, "the onlooker bees for each source");
    private static readonly Parameter Limit = new("limit", 0.6, 0, 100, "the failed visits that end a source, as a share of controls × sources");
    private static readonly Parameter Modification = new("modification", 1, 0, 1, "the chance that a bee changes each further coordinate, beyond one");

    public static Algorithm Definition { get; } = new("abc", "Artificial bee colony",
        "Karaboga and Basturk, A powerful and efficient algorithm for numerical function optimization (2007)",
        typeof(BeeColony), _ => 100, [Acceleration, Onlookers, Limit, Modification]);

    /// <summary>The visits to each source since it last improved.</summary>
    public int[] Failures { get; set; } = [];

    /// <summary>The positions that the counts belong to. Where a member differs, a migrant has come, and its count starts anew.</summary>
    public double[][] Sites { get; set; } = [];

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        int count = Population.Count;
        Failures = [.. Population.Select((source, i) => i < Sites.Length && source.Position.AsSpan().SequenceEqual(Sites[i]) ? Failures[i] : 0)];

        int[] employed = [.. Enumerable.Range(0, count)];
        foreach (var batch in Visit(employed, context))
            yield return batch;

        int[] order = context.Ranking.Order(Population);
        int[] onlookers =
            [.. Enumerable.Range(0, (int)Math.Round(context.Parameter(Onlookers) * count)).Select(_ => order[RankWheel.Spin(count, context.Random)])];
        foreach (var batch in Visit(onlookers, context))
            yield return batch;

        double limit = Math.Max(1, Math.Round(context.Parameter(Limit) * context.Dimension * count));
        int[] abandoned = Array.FindAll(employed, source => Failures[source] >= limit);
        if (abandoned.Length > 0)
        {
            var scouts = new Batch(abandoned.Select(_ => context.Random.Point(context.Dimension)));
            yield return scouts;
            foreach (var (source, found) in abandoned.Zip(scouts.Judged))
                (Population[source], Failures[source]) = (found, 0);
        }
        Sites = [.. Population.Select(source => source.Position)];
    }

    /// <summary>Sends a bee to each of the sources, which moves to what the bee finds if that is no worse.</summary>
    private IEnumerable<Batch> Visit(int[] sources, SearchContext context)
    {
        if (sources.Length == 0)
            yield break;
        var bees = new Batch(sources.Select(source => Neighbour(source, context)));
        yield return bees;
        foreach (var (source, found) in sources.Zip(bees.Judged))
        {
            Failures[source] = context.Ranking.Beats(found, Population[source]) ? 0 : Failures[source] + 1;
            if (!context.Ranking.Beats(Population[source], found))
                Population[source] = found;
        }
    }

    /// <summary>v = x + φ·(x − x_k), for another source k.</summary>
    private double[] Neighbour(int source, SearchContext context)
    {
        var random = context.Random;
        double bound = context.Parameter(Acceleration), modification = context.Parameter(Modification);
        double[] position = [.. Population[source].Position], other = Population[random.Other(Population.Count, source)].Position;
        int certain = random.Below(position.Length);
        for (int j = 0; j < position.Length; j++)
        {
            if (j == certain || random.Chance(modification))
                position[j] += random.Uniform(-bound, bound) * (position[j] - other[j]);
        }
        return position;
    }
}
