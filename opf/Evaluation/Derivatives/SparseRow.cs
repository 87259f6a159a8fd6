using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// A quantity after an outage, as a function of a change d of the intact state that keeps its balances:
/// Along·d + (Across·d)²/2. The square is that of a flow across its direction, which rounds its rating's circle.
/// Along begins with the variables of Across, in the same order.
/// </summary>
internal sealed record SparseRow(SparseVector Along, SparseVector Across)
{
    /// <summary>Whether it has only the few terms of a row that was not likely to bind.</summary>
    public bool IsRough { get; init; }
}

/// <summary>A quantity to model. One that is not likely to bind gets a rougher row.</summary>
internal sealed record WantedRow(Quantity Quantity, double Multiplier, bool MayBind);

/// <summary>
/// The row of a <see cref="Corner"/>, and what the goal pays for each unit by which a step passes it.
/// </summary>
internal sealed record CornerRow(Finding Finding, double Price, SparseRow Model);

/// <summary>One lane's gradient of a wanted row: its direct slopes ∇h, and the weights ω of the balances.</summary>
internal readonly record struct RowGradient<T>(WantedRow Wanted, GradientSum<T> Direct, LaneArray<T> Weights, int Lane)
    where T : unmanaged, ILanes<T>;
