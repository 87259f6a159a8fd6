using System.Text.Json.Serialization;

namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// A block of work. Its outcome depends on nothing but the problem and the block, so any thread of any silo may do it,
/// or do it twice.
/// </summary>
internal abstract record Work
{
    /// <summary>Which of the study's problems it belongs to.</summary>
    public int ProblemIndex { get; init; }

    /// <summary>Whether it is a whole search, which takes seconds or more and has blocks of its own.</summary>
    [JsonIgnore]
    public virtual bool IsSearch => false;

    /// <summary>The name of the <see cref="Phase"/> in which such blocks are done.</summary>
    public abstract string Doing();

    /// <summary>Does it here: on the calling thread or, for a search, on those of its scheduler.</summary>
    /// <exception cref="OperationCanceledException">It was cancelled, which may be part of the way.</exception>
    public abstract Task<Outcome> RunAsync(LocalEvaluator local, CancellationToken cancel);
}

/// <summary>A block of power flows, which one thread does in one workspace.</summary>
internal abstract record FlowWork : Work
{
    public sealed override Task<Outcome> RunAsync(LocalEvaluator local, CancellationToken cancel) =>
        Task.FromResult(local.Run(this, cancel));

    public abstract Outcome Run<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>;
}

internal abstract record Outcome
{
    /// <summary>The power flows that it took.</summary>
    public FlowCount Count { get; init; }

    /// <summary>The time that it took one thread.</summary>
    public double Seconds { get; init; }
}

/// <summary>Does blocks of work for one study, here or elsewhere.</summary>
internal interface IEvaluator
{
    /// <summary>A block that is not done when the token is cancelled may be left undone.</summary>
    Task<Outcome> RunAsync(Work work, CancellationToken cancel);
}
