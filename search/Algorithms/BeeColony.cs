namespace OpfCluster.Search.Algorithms;

/// <summary>
/// The artificial bee colony, in the form of the Yarpiz program that Castañón et al. ran: a bee changes every
/// coordinate of its source. The members are the food sources.
/// </summary>
internal sealed class BeeColony : Optimiser
{
    /// <summary>The population that Castañón et al. ran.</summary>
    private const int PaperPopulation = 100;

    private static readonly Parameter Acceleration =
        new("acceleration", 1, 0, 2, "a, the bound on φ, a step's share of the distance to another source");
    private static readonly Parameter Onlookers =
        new("onlookers", 1, 0, 10, "the onlooker bees for each source");
    private static readonly Parameter Limit =
        new("limit", 0.6, 0, 100, "the failed visits that end a source, as a share of controls × sources");
    private static readonly Parameter Modification =
        new("modification", 1, 0, 1, "the chance that a bee changes each further coordinate, beyond one");

    public static Algorithm Definition { get; } = new(
        Name: "abc",
        Summary: "Artificial bee colony",
        Source: Papers.Karaboga,
        State: typeof(BeeColony),
        Population: _ => PaperPopulation,
        Parameters: [Acceleration, Onlookers, Limit, Modification]);

    /// <summary>The visits to each source since it last improved.</summary>
    public int[] Failures { get; set; } = [];

    /// <summary>
    /// The positions that the counts belong to. Where a member differs, a migrant has come, and its count starts anew.
    /// </summary>
    public double[][] Sites { get; set; } = [];

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        int[] sources = [.. Enumerable.Range(0, Population.Count)];
        Failures = Array.ConvertAll(sources, source => IsAtKnownSite(source) ? Failures[source] : 0);

        // The employed bees, one for each source.
        foreach (var batch in Visit(sources, context))
            yield return batch;

        foreach (var batch in Visit(OnlookersChoices(context), context))
            yield return batch;

        foreach (var batch in Scout(sources, context))
            yield return batch;

        Sites = [.. Population.Select(source => source.Position)];
    }

    private bool IsAtKnownSite(int source) => source < Sites.Length && Population[source].IsAt(Sites[source]);

    /// <summary>The source that each onlooker picks. The better ones are the more likely.</summary>
    private int[] OnlookersChoices(SearchContext context)
    {
        int[] order = context.Ranking.Order(Population);
        int onlookers = context.ShareOf(Onlookers, order.Length);
        return [.. Enumerable.Range(0, onlookers).Select(_ => order[RankWheel.Spin(order.Length, context.Random)])];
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

    /// <summary>Replaces the sources that have failed too often by random points.</summary>
    private IEnumerable<Batch> Scout(int[] sources, SearchContext context)
    {
        double limit = Math.Max(1, Math.Round(context.Parameter(Limit) * context.Dimension * sources.Length));
        int[] abandoned = Array.FindAll(sources, source => Failures[source] >= limit);
        if (abandoned.Length == 0)
            yield break;

        var scouts = new Batch(abandoned.Select(_ => context.Random.Point(context.Dimension)));
        yield return scouts;

        foreach (var (source, found) in abandoned.Zip(scouts.Judged))
        {
            Population[source] = found;
            Failures[source] = 0;
        }
    }

    /// <summary>v = x + φ·(x − x_k), for another source k.</summary>
    private double[] Neighbour(int source, SearchContext context)
    {
        var random = context.Random;
        double bound = context.Parameter(Acceleration);
        double modification = context.Parameter(Modification);

        double[] position = [.. Population[source].Position];
        double[] other = Population[random.Other(Population.Count, source)].Position;
        int certain = random.Below(position.Length);
        for (int j = 0; j < position.Length; j++)
        {
            if (j == certain || random.Chance(modification))
                position[j] += random.Uniform(-bound, bound) * (position[j] - other[j]);
        }
        return position;
    }
}
