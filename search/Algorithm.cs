using OpfCluster.Search.Algorithms;

namespace OpfCluster.Search;

/// <summary>A published algorithm, by the name that studies and flags use.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Summary">What it is, in a line.</param>
/// <param name="Source">Its paper.</param>
/// <param name="State">The type of its optimiser.</param>
/// <param name="Population">The paper's population for a number of dimensions.</param>
/// <param name="Parameters">What can be tuned.</param>
internal sealed record Algorithm(
    string Name,
    string Summary,
    string Source,
    Type State,
    Func<int, int> Population,
    Parameter[] Parameters)
{
    /// <summary>The fewest members with which every algorithm can pick its distinct partners.</summary>
    public const int SmallestPopulation = 6;

    public static IReadOnlyList<Algorithm> All { get; } =
    [
        HybridCanonicalDeepso.Definition,
        CanonicalDeepso.Definition,
        Deepso.Definition,
        OrthogonalDeepso.Definition,
        Epso.Definition,
        ParticleSwarm.Definition,
        BeeColony.Definition,
        Biogeography.Definition,
        MultiOperatorEvolution.Definition,
        RandomEvolution.Definition,
        BestEvolution.Definition,
        AdaptiveGuidedEvolution.Definition,
        Nsga2.Definition,
        Bmpso.Definition,
        Impso.Definition,
    ];

    public int FewestObjectives { get; init; } = 1;
    public int MostObjectives { get; init; } = 1;

    public bool Takes(int objectives) => objectives >= FewestObjectives && objectives <= MostObjectives;

    public static Algorithm? Find(string name) => All.FirstOrDefault(algorithm => algorithm.Name == name);

    public Optimiser Create() => (Optimiser)Activator.CreateInstance(State)!;
}
