using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Opf.Strategies.Swarm;

/// <summary>Where a repair has ended. Both are null if it has found no setting with a power flow.</summary>
internal sealed record RepairOutcome(double[]? Setting, double[]? Voltages) : Outcome
{
    public required RepairReport Report { get; init; }
}
