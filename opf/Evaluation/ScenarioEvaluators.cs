using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// The evaluators of a study's scenarios. Each has a network and workspaces of its own, which take far more than its
/// search or its result. So only the latest are kept, and any other is made again, with no effect on an answer.
/// </summary>
internal sealed class ScenarioEvaluators(OpfProblem whole)
{
    /// <summary>Scenarios × buses. With the workspaces of two threads, each takes 7 kB or more.</summary>
    private const int MostBuses = 10_000;

    /// <summary>A large network's blocks spread by themselves. A small one's islands must fill a cluster.</summary>
    private const int FewestAtOnce = 4, MostAtOnce = 32;

    /// <summary>The one that was used last comes last.</summary>
    private readonly OrderedDictionary<int, Lazy<LocalEvaluator>> kept = [];

    /// <summary>How many scenarios are worked on at a time.</summary>
    public int AtOnce { get; } = AtOnceIn(whole.Study.Network);

    public static int AtOnceIn(Network network) =>
        Math.Clamp(MostBuses / network.Buses.Count, FewestAtOnce, MostAtOnce);

    public LocalEvaluator Of(int scenario)
    {
        Lazy<LocalEvaluator>? evaluator;
        lock (kept)
        {
            if (!kept.Remove(scenario, out evaluator))
                evaluator = new Lazy<LocalEvaluator>(() => Make(scenario));
            kept.Add(scenario, evaluator);

            // Twice as many, so that quick scenarios do not push out a slow one that is under way.
            if (kept.Count > 2 * AtOnce)
                kept.RemoveAt(0);
        }
        return evaluator.Value;
    }

    private LocalEvaluator Make(int scenario)
    {
        var study = whole.Study.Scenarios[scenario].ApplyTo(whole.Study);
        return LocalEvaluator.For(new OpfProblem(study));
    }
}
