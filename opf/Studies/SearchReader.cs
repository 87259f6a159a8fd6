using OpfCluster.Opf.Input;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Studies;

/// <summary>Reads <c>search</c>, and holds flags to the same rules.</summary>
internal static class SearchReader
{
    private const int MostIslands = 1024;
    private const int LargestPopulation = 100_000;
    private const int LargestArchive = 500;
    public const long MostEvaluations = 1_000_000_000_000;
    private const double LongestTimeLimit = 30 * 86_400;

    public static string[] AlgorithmNames => [SearchSpec.Auto, .. Algorithm.All.Select(algorithm => algorithm.Name)];

    public static SearchSpec Read(Section top) =>
        Override(new SearchSpec(), top.Inner("search", "algorithm", "seed", "evaluations", "timeLimit",
            "islands", "population", "migration", "constraints", "parameters", "archive", "surrogate"));

    /// <summary>Replaces what the section gives. Parameters belong to an algorithm, so a change of algorithm drops those that it lacks.</summary>
    public static SearchSpec Override(SearchSpec search, Section section)
    {
        string name = section["algorithm"] is not { } chosen ? search.Algorithm
            : Names.Find(chosen.Text(), AlgorithmNames) ?? throw chosen.Error(Names.Unknown("algorithm", chosen.Text(), AlgorithmNames));
        var known = Algorithm.Find(name)?.Parameters ?? [];
        var parameters = search.Parameters.Where(given => known.Any(parameter => parameter.Name == given.Key)).ToDictionary();
        if (section["parameters"] is { IsNull: false } node)
        {
            foreach (var given in node.Members ?? throw node.Error("'parameters' must be a mapping of names to numbers"))
            {
                var parameter = known.FirstOrDefault(parameter => parameter.Name.Equals(given.Key, StringComparison.OrdinalIgnoreCase))
                    ?? throw given.Error(Names.Unknown($"{name} parameter", given.Key, [.. known.Select(parameter => parameter.Name)]));
                parameters[parameter.Name] = given.Number(parameter.Least, parameter.Most);
            }
        }

        var migration = section.Inner("migration", "topology", "interval", "count");
        return new SearchSpec
        {
            Algorithm = name,
            Parameters = parameters,
            Seed = section["seed"]?.Whole(0, long.MaxValue) ?? search.Seed,
            Evaluations = section["evaluations"]?.Whole(1, MostEvaluations) ?? search.Evaluations,
            TimeLimit = section["timeLimit"]?.Number(0.001, LongestTimeLimit) ?? search.TimeLimit,
            Islands = (int?)section["islands"]?.Whole(1, MostIslands) ?? search.Islands,
            Population = (int?)section["population"]?.Whole(Algorithm.SmallestPopulation, LargestPopulation) ?? search.Population,
            ArchiveSize = (int?)section["archive"]?.Whole(3, LargestArchive) ?? search.ArchiveSize,
            Surrogate = section["surrogate"]?.Choice<SurrogateUse>() ?? search.Surrogate,
            Migration = new Migration(migration["topology"]?.Choice<MigrationTopology>() ?? search.Migration.Topology,
                (int?)migration["interval"]?.Whole(1, 100_000) ?? search.Migration.Interval,
                    (int?)migration["count"]?.Whole(0, LargestPopulation) ?? search.Migration.Count),
            Ranking = section["constraints"] is { } constraints ? ReadRanking(constraints) : search.Ranking,
        };
    }

    private static Ranking ReadRanking(Node node)
    {
        var section = node.Scalar is null ? node.Section("method", "weight") : new Section(node, [node with { Key = "method" }]);
        if (section.Required("method").Choice("feasibility-first", "penalty") == "penalty")
            return new Ranking(section["weight"]?.Positive() ?? 1e7);
        return section["weight"] is { } weight ? throw weight.Error("only the method 'penalty' has a weight") : Ranking.FeasibilityFirst;
    }
}
