using OpfCluster.Opf.Solvers;

namespace OpfCluster.Opf.Strategies.Auto;

/// <summary>Where a refinement has got to, with all that another needs to set out from there.</summary>
/// <param name="Goal">What it minimised.</param>
/// <param name="Iterate">Its point and multipliers.</param>
internal sealed record WarmStart(Goal Goal, Iterate Iterate)
{
    /// <summary>The outages that it does not try to secure.</summary>
    public int[] Waived { get; init; } = [];

    /// <summary>For each outage that was ever waived, what stood in its way then.</summary>
    public Obstacle[] Obstacles { get; init; } = [];

    /// <summary>See <see cref="Refinement.Screens"/>.</summary>
    public bool Screens { get; init; }

    /// <summary>The goal's value before fine steps were rounded. A trial from here must beat it.</summary>
    public double RelaxedValue { get; init; } = double.PositiveInfinity;

    /// <summary>Whether a sweep has found that the intact state holds its limits.</summary>
    public bool IsFeasible { get; init; }
}
