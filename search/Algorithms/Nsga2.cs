namespace OpfCluster.Search.Algorithms;

/// <summary>
/// NSGA-II (Deb et al., 2002): binary tournaments, simulated binary crossover, polynomial mutation, and survival by
/// layer and crowding.
/// </summary>
internal sealed class Nsga2 : Optimiser
{
    /// <summary>The population that Castañón et al. ran.</summary>
    private const int PaperPopulation = 100;

    /// <summary>The chance that each coordinate takes part, when two parents cross.</summary>
    private const double CoordinateCrossChance = 0.5;

    private static readonly Parameter Crossover =
        new("crossover", 0.9, 0, 1, "the chance that two parents cross");
    private static readonly Parameter CrossoverIndex =
        new("crossoverIndex", 20, 0, 1000, "ηc: the higher, the nearer children are to their parents");
    private static readonly Parameter Mutations =
        new("mutations", 1, 0, 1e6, "the coordinates that mutate in a child, on average");
    private static readonly Parameter MutationIndex =
        new("mutationIndex", 20, 0, 1000, "ηm: the higher, the smaller a mutation");

    public static Algorithm Definition { get; } = new(
        Name: "nsga2",
        Summary: "Non-dominated sorting genetic algorithm, for one to three objectives",
        Source: Papers.Deb,
        State: typeof(Nsga2),
        Population: _ => PaperPopulation,
        Parameters: [Crossover, CrossoverIndex, Mutations, MutationIndex])
    {
        MostObjectives = 3,
    };

    public override IEnumerable<Batch> Generation(SearchContext context)
    {
        int size = Population.Count;
        int[] order = context.Ranking.Order(Population);
        List<double[]> offspring = new(size + 1);
        while (offspring.Count < size)
        {
            double[] first = [.. Tournament(order, context.Random).Position];
            double[] second = [.. Tournament(order, context.Random).Position];
            CrossAndMutate(first, second, context);
            offspring.Add(first);
            offspring.Add(second);
        }
        var children = new Batch(offspring.Take(size));
        yield return children;

        Candidate[] pool = [.. Population, .. children.Judged];
        var survivors = context.Ranking.Order(pool).Take(size);
        Population = [.. survivors.Select(index => pool[index])];
    }

    /// <summary>Turns copies of two parents into their children, in place.</summary>
    private static void CrossAndMutate(double[] first, double[] second, SearchContext context)
    {
        var random = context.Random;
        double crossoverExponent = 1 / (context.Parameter(CrossoverIndex) + 1);
        double mutationExponent = 1 / (context.Parameter(MutationIndex) + 1);
        double mutationChance = context.Parameter(Mutations) / first.Length;

        bool crosses = random.Chance(context.Parameter(Crossover));
        for (int j = 0; j < first.Length; j++)
        {
            if (crosses && random.Chance(CoordinateCrossChance))
                (first[j], second[j]) = SimulatedBinaryCrossover(first[j], second[j], crossoverExponent, random);
            first[j] += PolynomialMutation(mutationChance, mutationExponent, random);
            second[j] += PolynomialMutation(mutationChance, mutationExponent, random);
        }
    }

    /// <summary>Two values about the mean of a and b, β times as far apart as they are, in either order.</summary>
    private static (double, double) SimulatedBinaryCrossover(double a, double b, double exponent, Rng random)
    {
        double u = random.Uniform();
        double beta = Math.Pow(u < 0.5 ? 2 * u : 1 / (2 - 2 * u), exponent);
        double middle = (a + b) / 2;
        double offset = RandomSign(random) * 0.5 * (a - b) * beta;
        return (middle + offset, middle - offset);
    }

    /// <summary>The change to a coordinate, which is 0 unless it mutates.</summary>
    private static double PolynomialMutation(double chance, double exponent, Rng random)
    {
        if (!random.Chance(chance))
            return 0;

        double sign = RandomSign(random);
        return sign * (1 - Math.Pow(random.Uniform(), exponent));
    }

    private static double RandomSign(Rng random) => random.Chance(0.5) ? 1 : -1;

    /// <summary>The better of two members drawn at random.</summary>
    private Candidate Tournament(int[] order, Rng random)
    {
        int rank = Math.Min(random.Below(order.Length), random.Below(order.Length));
        return Population[order[rank]];
    }
}
