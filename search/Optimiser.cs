using System.Text.Json.Serialization;

namespace OpfCluster.Search;

/// <summary>
/// A population method on the unit cube. It never calls the problem: a generation asks for batches of positions, and is
/// told their verdicts when it resumes. Between generations its properties are its whole state, so migration, budgets
/// and checkpoints are written once, for all algorithms.
/// </summary>
/// <remarks>
/// A new instance may be given a population in the middle of a search. So it sets up its other state when it finds that
/// missing, and not when <see cref="SearchContext.Generation"/> is 0.
/// </remarks>
public abstract class Optimiser
{
    /// <summary>
    /// The present members. The host fills it before the first generation, and may put migrants in it between
    /// generations.
    /// </summary>
    [JsonInclude]
    public List<Candidate> Population { get; internal set; } = [];

    /// <summary>
    /// Runs one generation. Each batch that is yielded has its <see cref="Batch.Judged"/> filled before the next line
    /// runs.
    /// </summary>
    public abstract IEnumerable<Batch> Generation(SearchContext context);

    /// <summary>
    /// Every list of candidates that outlives a generation. The host judges them again when the problem gains a
    /// constraint.
    /// </summary>
    public virtual IEnumerable<List<Candidate>> Memories() => [Population];

    /// <summary>How it ranks candidates of one objective just now. Migrants are chosen and taken in by this.</summary>
    internal virtual IComparer<Candidate?> RankingOf(SearchContext context) => context.Ranking;
}
