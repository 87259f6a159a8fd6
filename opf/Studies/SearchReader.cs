using OpfCluster.Opf.Input;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>search</c>, and holds flags to the same rules.</summary>
internal static class SearchReader
{
    public const long MostEvaluations = 1_000_000_000_000;
    private const int MostIslands = 1024;
    private const int LargestPopulation = 100_000;
    private const int SmallestArchive = 3;
    private const int LargestArchive = 500;
    private const int LongestMigrationInterval = 100_000;

    /// <summary>In seconds.</summary>
    private const double ShortestTimeLimit = 0.001;

    /// <summary>Thirty days, in seconds.</summary>
    private const double LongestTimeLimit = 30 * 86_400;

    /// <summary>As in Eq. 3 and 4 of the hC-DEEPSO paper.</summary>
    private const double DefaultPenaltyWeight = 1e7;

    private static readonly string[] Keys =
    [
        "algorithm", "seed", "evaluations", "timeLimit", "islands", "population",
        "migration", "constraints", "parameters", "archive", "surrogate", "start", "refine",
    ];

    private static readonly LimitGroups[] WeightedKinds =
        [LimitGroups.Voltage, LimitGroups.Flow, LimitGroups.Reactive, LimitGroups.Active];

    public static string[] AlgorithmNames => [SearchSpec.Auto, .. Algorithm.All.Select(algorithm => algorithm.Name)];

    public static SearchSpec Read(Section top) => Override(new SearchSpec(), top.Inner("search", Keys));

    /// <summary>Replaces what the section gives.</summary>
    public static SearchSpec Override(SearchSpec search, Section section)
    {
        string algorithm = section["algorithm"] is { } chosen ? ReadAlgorithm(chosen) : search.Algorithm;
        var parameters = OverrideParameters(search.Parameters, section["parameters"], algorithm);
        var migration = section.Inner("migration", "topology", "interval", "count");
        var constraints = section["constraints"] is { } given ? SectionOfConstraints(given) : null;
        return new SearchSpec
        {
            Algorithm = algorithm,
            Parameters = parameters,
            Seed = section["seed"]?.Whole(0, long.MaxValue) ?? search.Seed,
            Evaluations = section["evaluations"]?.Whole(1, MostEvaluations) ?? search.Evaluations,
            TimeLimit = section["timeLimit"]?.Number(ShortestTimeLimit, LongestTimeLimit) ?? search.TimeLimit,
            Islands = (int?)section["islands"]?.Whole(1, MostIslands) ?? search.Islands,
            Population = (int?)section["population"]?.Whole(Algorithm.SmallestPopulation, LargestPopulation)
                ?? search.Population,
            ArchiveSize = (int?)section["archive"]?.Whole(SmallestArchive, LargestArchive) ?? search.ArchiveSize,
            Surrogate = section["surrogate"]?.Choice<SurrogateUse>() ?? search.Surrogate,
            Migration = OverrideMigration(search.Migration, migration),
            Start = section["start"]?.Choice<SearchStart>() ?? search.Start,
            Refine = section["refine"]?.Choice<Refining>() ?? search.Refine,
            Weights = constraints is null ? search.Weights : ReadWeights(constraints),
            Ranking = constraints is null ? search.Ranking : ReadRanking(constraints),
        };
    }

    public static string ReadAlgorithm(Node node) =>
        Names.Find(node.Text(), AlgorithmNames)
        ?? throw node.Error(Names.Unknown("algorithm", node.Text(), AlgorithmNames));

    /// <summary>Parameters belong to an algorithm, so a change of algorithm drops those that it lacks.</summary>
    private static Dictionary<string, double> OverrideParameters(
        IReadOnlyDictionary<string, double> earlier, Node? node, string algorithm)
    {
        var known = Algorithm.Find(algorithm)?.Parameters ?? [];
        string[] names = [.. known.Select(parameter => parameter.Name)];
        var parameters = earlier.Where(given => names.Contains(given.Key)).ToDictionary();
        if (node is null || node.IsNull)
            return parameters;
        if (node.Members is null)
            throw node.Error("'parameters' must be a mapping of names to numbers");

        foreach (var given in node.Members)
        {
            var parameter = known.FirstOrDefault(one => one.Name.Equals(given.Key, StringComparison.OrdinalIgnoreCase))
                ?? throw given.Error(Names.Unknown($"{algorithm} parameter", given.Key, names));
            parameters[parameter.Name] = given.Number(parameter.Least, parameter.Most);
        }
        return parameters;
    }

    private static Migration OverrideMigration(Migration earlier, Section section) => new(
        section["topology"]?.Choice<MigrationTopology>() ?? earlier.Topology,
        (int?)section["interval"]?.Whole(1, LongestMigrationInterval) ?? earlier.Interval,
        (int?)section["count"]?.Whole(0, LargestPopulation) ?? earlier.Count);

    /// <summary>A bare word is short for <c>{method: word}</c>.</summary>
    private static Section SectionOfConstraints(Node node) => node.Scalar is null
        ? node.Section("method", "weight", "weights")
        : new Section(node, [node with { Key = "method" }]);

    private static Ranking ReadRanking(Section constraints)
    {
        var weight = constraints["weight"];
        if (constraints.Required("method").Choice("feasibility-first", "penalty") == "penalty")
            return new Ranking(weight?.Positive() ?? DefaultPenaltyWeight);
        if (weight is not null)
            throw weight.Error("only the method 'penalty' has a weight");
        return Ranking.FeasibilityFirst;
    }

    private static Dictionary<LimitGroups, double>? ReadWeights(Section constraints)
    {
        var given = constraints.Inner("weights", [.. WeightedKinds.Select(Names.Of)]);
        var kinds = WeightedKinds.Where(kind => given[Names.Of(kind)] is not null);
        var weights = kinds.ToDictionary(kind => kind, kind => given.Required(Names.Of(kind)).Positive());
        return weights.Count == 0 ? null : weights;
    }
}
