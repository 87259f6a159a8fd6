namespace OpfCluster.Search.Algorithms;

/// <summary>NSGA-II: binary tournaments, simulated binary crossover, polynomial mutation, and survival by layer and crowding.</summary>
internal sealed class Nsga2 : Optimiser
{
    private static readonly Parameter Crossover = new("crossover", 0.9, 0, 1, "the chance that two parents cross");
    private static readonly Parameter CrossoverIndex = new("crossoverIndex", 20, 0, 1000, "ηc: the higher, the nearer children are to their parents");
    private static readonly Parameter Mutations = new("mutations", 1, 0, 1e6, "the coordinates that mutate in a child, on average");
    private static readonly Parameter MutationIndex = new("mutationIndex", 20, 0, 1000, "ηm: the higher, the smaller a mutation");

    public static Algorithm Definition { get; } = new("nsga2", "Non-dominated sorting genetic algorithm, for one to three objectives",
        "Deb, Pratap, Agarwal and Meyarivan, A fast and elitist multiobjective genetic algorithm: NSGA-II (2002)", typeof(Nsga2), _ => 100,
        [Crossover, CrossoverIndex, Mutations, MutationIndex])
    { MostObjectives = 3 };

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        int[] order = context.Ranking.Order(Population);
        var children = new Batch(Enumerable.Range(0, (order.Length + 1) / 2).SelectMany(_ => Breed([.. Winner()], [.. Winner()], context)).Take(order.Length));
        yield return children;
        Candidate[] pool = [.. Population, .. children.Judged];
        Population = [.. context.Ranking.Order(pool).Take(order.Length).Select(place => pool[place])];

        double[] Winner() => Population[order[Math.Min(context.Random.Below(order.Length), context.Random.Below(order.Length))]].Position;
    }

    private static double[][] Breed(double[] a, double[] b, SearchContext context)
    {
        var random = context.Random;
        double crossing = 1 / (context.Parameter(CrossoverIndex) + 1),
            mutating = 1 / (context.Parameter(MutationIndex) + 1), rate = context.Parameter(Mutations) / a.Length;
        bool crosses = random.Chance(context.Parameter(Crossover));
        for (int j = 0; j < a.Length; j++)
        {
            if (crosses && random.Chance(0.5))
            {
                double u = random.Uniform(), middle = (a[j] + b[j]) / 2;
                double spread = (random.Chance(0.5) ? 0.5 : -0.5) * (a[j] - b[j]) * Math.Pow(u < 0.5 ? 2 * u : 1 / (2 - 2 * u), crossing);
                (a[j], b[j]) = (middle + spread, middle - spread);
            }
            (a[j], b[j]) = (a[j] + Mutation(), b[j] + Mutation());
        }
        return [a, b];

        double Mutation() => random.Chance(rate) ? (random.Chance(0.5) ? 1 : -1) * (1 - Math.Pow(random.Uniform(), mutating)) : 0;
    }
}
