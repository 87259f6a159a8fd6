using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// The problems that a study is, one for each of its operating conditions. Each has a network and workspaces of its
/// own, which take far more than its search or its result. So only the latest are kept, and any other is made again,
/// with no effect on an answer.
/// </summary>
/// <param name="asWritten">The evaluator of the study under no condition.</param>
internal sealed class ProblemList(LocalEvaluator asWritten)
{
    /// <summary>Problems × buses. With the workspaces of two threads, each takes 7 kB or more.</summary>
    private const int MostBuses = 10_000;

    /// <summary>A large network's blocks spread by themselves. A small one's islands must fill a cluster.</summary>
    private const int FewestAtOnce = 4, MostAtOnce = 32;

    private readonly IReadOnlyList<IOperatingCondition> conditions = asWritten.Problem.Study.Conditions();

    /// <summary>The one that was used last comes last.</summary>
    private readonly OrderedDictionary<int, Lazy<LocalEvaluator>> kept = [];

    public int Count => conditions.Count;

    /// <summary>How many problems are worked on at a time.</summary>
    public int AtOnce { get; } = AtOnceIn(asWritten.Problem.Study);

    public LocalEvaluator this[int index]
    {
        get
        {
            Lazy<LocalEvaluator>? evaluator;
            lock (kept)
            {
                if (!kept.Remove(index, out evaluator))
                    evaluator = new Lazy<LocalEvaluator>(() => EvaluatorUnder(conditions[index]));
                kept.Add(index, evaluator);

                // Twice as many, so that quick problems do not push out a slow one that is under way.
                if (kept.Count > 2 * AtOnce)
                    kept.RemoveAt(0);
            }
            return evaluator.Value;
        }
    }

    public static int AtOnceIn(StudySpec study)
    {
        int fitting = Math.Clamp(MostBuses / study.Network.Buses.Count, FewestAtOnce, MostAtOnce);
        return Math.Min(study.Conditions().Count, fitting);
    }

    public double WeightOf(int index) => conditions[index].Weight;

    private LocalEvaluator EvaluatorUnder(IOperatingCondition condition)
    {
        var written = asWritten.Problem.Study;
        var applied = condition.ApplyTo(written);
        return ReferenceEquals(applied, written) ? asWritten : LocalEvaluator.For(new OpfProblem(applied));
    }
}
