using OpfCluster.Opf.Input;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies;

/// <summary>A study's search settings with the defaults filled in. No default depends on the machine, or the result would.</summary>
internal sealed class SearchPlan
{
    private const int DefaultIslands = 4, AutoIslands = 2;
    private const int MostRefinedControls = 6000;
    private const int MostIslandsInAll = 8192;
    private const int SmallestDefaultPopulation = 14, AutoSwarm = 20;

    /// <summary>Members × controls over all islands, which is what a search holds in memory.</summary>
    private const long MostCoordinates = 50_000_000;

    public SearchPlan(OpfProblem problem)
    {
        Spec = problem.Study.Search;
        Algorithm = Spec.Algorithm == SearchSpec.Auto ? null
            : Algorithm.Find(Spec.Algorithm) ?? throw new InputException(Names.Unknown("algorithm", Spec.Algorithm, SearchReader.AlgorithmNames));
        int dimension = problem.Controls.Dimension, objectives = problem.Study.Objectives.Length;
        if (Algorithm?.Takes(objectives) == false)
            throw new Origin(problem.Study.Source.Name)
                .Error($"{Spec.Algorithm} does not take {(objectives == 1 ? "one objective" : $"{objectives} objectives")}. These do: "
                + string.Join(", ", Algorithm.All.Where(other => other.Takes(objectives)).Select(other => other.Name).Prepend(SearchSpec.Auto)));
        if (Algorithm is null && dimension > MostRefinedControls)
            throw new Origin(problem.Study.Source.Name)
                .Error($"the study has {dimension:N0} controls, and auto's dense matrices limit it to {MostRefinedControls:N0}: fix some, or use hc-deepso");

        Islands = Spec.Islands ?? (Algorithm is null ? AutoIslands : DefaultIslands);
        // Islands keep up diversity by themselves, so together they do better with a third of a paper's population and more generations.
        int published = Algorithm?.Population(dimension) ?? AutoSwarm;
        Population = Spec.Population
            ?? (Islands == 1 || Algorithm is null ? published : Math.Max(SmallestDefaultPopulation, published / (objectives > 1 ? 1 : 3) / Islands));
        Budget = Spec.Evaluations
            ?? (Spec.TimeLimit is null && Algorithm is not null ? Math.Clamp(1000L * dimension, 50_000, 300_000) : SearchReader.MostEvaluations);
        Reserve = objectives > 1 && Budget > 2 * CompromiseSearch.Cost(Spec.Surrogate) ? CompromiseSearch.Cost(Spec.Surrogate) : 0;
        if (Islands * problem.Study.Scenarios.Length > MostIslandsInAll)
            throw new InputException($"{problem.Study.Scenarios.Length} scenarios on {Islands} islands each pass the limit of {MostIslandsInAll:N0} islands");
        if ((long)Math.Max(1, problem.Study.Scenarios.Length) * Islands * Population * Math.Max(dimension, 16) > MostCoordinates)
            throw new InputException($"{Islands} islands of {Population} members with {dimension} controls pass the limit of {MostCoordinates:N0} values: use fewer");
    }

    public SearchSpec Spec { get; }

    /// <summary>Null for <c>auto</c>.</summary>
    public Algorithm? Algorithm { get; }
    public int Islands { get; }

    /// <summary>The members of each island.</summary>
    public int Population { get; }

    /// <summary>The evaluations of all islands together, in each scenario.</summary>
    public long Budget { get; }

    /// <summary>The part of the budget that is kept for the surrogate, and the rest.</summary>
    public int Reserve { get; }
    public long IslandBudget => Budget - Reserve;

    public IslandRules Rules(int island, double timeSpent) =>
        new(Spec.Ranking, Spec.Parameters, IslandBudget / Islands + (island < IslandBudget % Islands ? 1 : 0), timeSpent);

    public RunSettings Describe() =>
        new(Islands, Population, Budget == SearchReader.MostEvaluations ? null : Budget, Spec.TimeLimit, Names.Of(Spec.Migration.Topology),
        Spec.Migration.Interval, Spec.Migration.Count, Spec.Ranking.PenaltyWeight, Spec.ArchiveSize, Names.Of(Spec.Surrogate),
        (Algorithm?.Parameters ?? []).ToDictionary(parameter => parameter.Name,
            parameter => Spec.Parameters.GetValueOrDefault(parameter.Name, parameter.Default)));
}
