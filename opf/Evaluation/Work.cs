namespace OpfCluster.Opf.Evaluation;

/// <summary>
/// A block of power flows. Its outcome depends on nothing but the problem and the block, so any thread of any silo may
/// do it, or do it twice.
/// </summary>
internal abstract record Work
{
    /// <summary>Which of the study's problems it belongs to.</summary>
    public int ProblemIndex { get; init; }

    /// <summary>The name of the <see cref="Phase"/> in which such blocks are done.</summary>
    public abstract string Doing();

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
