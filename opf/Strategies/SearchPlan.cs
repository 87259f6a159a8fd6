using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Input;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Opf.Strategies.Swarm;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Islands;

namespace OpfCluster.Opf.Strategies;

/// <summary>
/// A study's search settings with the defaults filled in. No default depends on the machine, or the result would.
/// </summary>
internal sealed class SearchPlan
{
    /// <summary>Enough for migration to matter, and to keep a laptop's cores busy.</summary>
    public const int SwarmIslands = 4;

    /// <summary>Trials that run side by side lack each other's gains. With this many, that costs little.</summary>
    private const int AutoIslands = 8;

    /// <summary>A front's trials are independent, so a whole round of them may run at once.</summary>
    private const int FrontIslands = 32;

    /// <summary>For the first trial and the one without outages. Scenarios spread by themselves.</summary>
    private const int FewestAutoIslands = 2;

    /// <summary>Islands × buses. Each trial takes memory, and a large network's blocks spread anyway.</summary>
    private const int MostBusesOfTrials = 20_000;

    /// <summary>The swarm with which <c>auto</c> explores need only find a promising start.</summary>
    private const int AutoPopulation = 20;

    /// <summary>
    /// Islands keep up diversity by themselves, so for one objective they do better with this fraction of a paper's
    /// population between them, and more generations. A front needs all of its members.
    /// </summary>
    private const int PopulationDivisor = 3;

    /// <summary>A smaller swarm soon collapses onto its leader.</summary>
    private const int SmallestDefaultPopulation = 14;

    /// <summary>A swarm's default budget. Its bounds are the papers' budgets for IEEE 57 and IEEE 300.</summary>
    private const long EvaluationsPerControl = 1000, SmallestDefaultBudget = 50_000, LargestDefaultBudget = 300_000;

    /// <summary>Each island is a grain, and a part of every checkpoint.</summary>
    private const int MostIslandsInAll = 8192;

    /// <summary>Members × controls over all islands, which is what a search holds in memory.</summary>
    private const long MostCoordinates = 50_000_000;

    /// <summary>A member's verdict and headers take as much memory as this many controls.</summary>
    private const int FewestCoordinatesOfMember = 16;

    private readonly int objectives;
    private readonly int dimension;

    public SearchPlan(OpfProblem problem, SearchPolicies policies, int? islands)
    {
        objectives = problem.Objectives.Length;
        dimension = problem.Controls.Dimension;
        Spec = problem.Study.Search;
        Algorithm = Spec.Algorithm == SearchSpec.Auto ? null : FindAlgorithm(Spec.Algorithm);
        string? refusal = Algorithm is null ? null : Refusal(Algorithm);
        if (refusal is not null)
            throw new Origin(problem.Study.Source.Name).Error(refusal);

        Policies = policies;
        Islands = islands ?? Spec.Islands ?? DefaultIslands(problem);
        Population = Spec.Population ?? DefaultPopulation();
        Budget = Spec.Evaluations ?? DefaultBudget(problem);

        // The search itself keeps at least half of the budget.
        int surrogateCost = CompromiseSearch.Cost(Spec.Surrogate);
        Reserve = objectives > 1 && Budget > 2 * surrogateCost ? surrogateCost : 0;
        CheckSize(problem.Study.Conditions().Count);
    }

    public SearchSpec Spec { get; }

    /// <summary>Null for <c>auto</c>.</summary>
    public Algorithm? Algorithm { get; }

    public Refining Refining => Spec.Refine ?? Refining.Repair;

    public SearchPolicies Policies { get; }
    public int Islands { get; }

    /// <summary>The members of each island.</summary>
    public int Population { get; }

    /// <summary>The evaluations of all islands together, in each scenario.</summary>
    public long Budget { get; }

    /// <summary>The part of the budget that is kept for the surrogate, and the rest.</summary>
    public int Reserve { get; }
    public long IslandBudget => Budget - Reserve;

    public Strategy CreateStrategy()
    {
        if (Algorithm is not null)
            return new SwarmStrategy();
        return objectives > 1 ? new FrontStrategy() : new AutoStrategy();
    }

    public IslandRules Rules(int island, double timeSpent)
    {
        // The first islands take what does not divide.
        long budget = IslandBudget / Islands + (island < IslandBudget % Islands ? 1 : 0);
        return new IslandRules(Spec.Ranking, Spec.Parameters, budget, timeSpent);
    }

    public RunSettings Describe() => new(
        Islands,
        Population,
        Evaluations: Budget == SearchReader.MostEvaluations ? null : Budget,
        Spec.TimeLimit,
        Topology: Names.Of(Spec.Migration.Topology),
        MigrationInterval: Spec.Migration.Interval,
        Migrants: Spec.Migration.Count,
        Spec.Ranking.PenaltyWeight,
        Archive: Spec.ArchiveSize,
        Surrogate: Names.Of(Spec.Surrogate),
        Parameters: (Algorithm?.Parameters ?? []).ToDictionary(parameter => parameter.Name, ValueOf))
    {
        Start = Algorithm is null ? null : Names.Of(Spec.Start),
        Refine = Algorithm is null ? null : Names.Of(Refining),
        Weights = Spec.Weights?.ToDictionary(kind => Names.Of(kind.Key), kind => kind.Value),
    };

    private static Algorithm FindAlgorithm(string name) =>
        Algorithm.Find(name) ?? throw new InputException(Names.Unknown("algorithm", name, SearchReader.AlgorithmNames));

    private double ValueOf(Parameter parameter) => Spec.Parameters.GetValueOrDefault(parameter.Name, parameter.Default);

    private string? Refusal(Algorithm algorithm)
    {
        if (algorithm.Takes(objectives))
            return null;
        string asked = objectives == 1 ? "one objective" : $"{objectives} objectives";
        var able = Algorithm.All.Where(other => other.Takes(objectives)).Select(other => other.Name);
        return $"{algorithm.Name} does not take {asked}. These do: {string.Join(", ", able.Prepend(SearchSpec.Auto))}";
    }

    private int DefaultIslands(OpfProblem problem)
    {
        if (Algorithm is not null)
            return SwarmIslands;

        // Trials that share a budget or a few cores all end late, so a search that is cut short would lose them all.
        bool mayBeCutShort = Spec.TimeLimit is not null || Spec.Evaluations is not null;
        if (problem.Study.Conditions().Count > 1 || mayBeCutShort)
            return FewestAutoIslands;
        int useful = objectives > 1 ? FrontIslands : AutoIslands;
        return Math.Clamp(MostBusesOfTrials / problem.Model.Size, FewestAutoIslands, useful);
    }

    private int DefaultPopulation()
    {
        if (Algorithm is null)
            return AutoPopulation;
        int published = Algorithm.Population(dimension);
        if (Islands == 1)
            return published;
        int inAll = objectives > 1 ? published : published / PopulationDivisor;
        return Math.Max(SmallestDefaultPopulation, inAll / Islands);
    }

    private long DefaultBudget(OpfProblem problem)
    {
        // First outages need their part of a time limit.
        bool endsByItself = Algorithm is null || (Spec.TimeLimit is not null && problem.FirstOutages.Length == 0);
        return endsByItself
            ? SearchReader.MostEvaluations
            : Math.Clamp(EvaluationsPerControl * dimension, SmallestDefaultBudget, LargestDefaultBudget);
    }

    private void CheckSize(int scenarios)
    {
        if (Islands * scenarios > MostIslandsInAll)
        {
            throw new InputException(
                $"{scenarios} scenarios on {Islands} islands each pass the limit of {MostIslandsInAll:N0} islands");
        }

        long members = (long)scenarios * Islands * Population;
        if (members * Math.Max(dimension, FewestCoordinatesOfMember) > MostCoordinates)
        {
            throw new InputException($"{Islands} islands of {Population} members with {dimension} controls "
                + $"pass the limit of {MostCoordinates:N0} values: use fewer");
        }
    }
}
