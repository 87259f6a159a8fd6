using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Results;

/// <summary>A block of a certificate: solves some outages to the full tolerance, and describes each.</summary>
/// <param name="Point">A setting whose intact state converges. Its corrections are applied as they stand.</param>
/// <param name="Outages">Their places in the problem's list, in order.</param>
internal sealed record AuditWork(OperatingPoint Point, int[] Outages) : FlowWork
{
    /// <summary>Those that may be left out as unsecurable.</summary>
    public HashSet<int> Excusable { get; init; } = [];

    /// <inheritdoc cref="Certifier.Worsening"/>
    public Worsening? Worsening { get; init; }

    /// <summary>Null unless a refinement ended at the setting.</summary>
    public ShadowPrices? Prices { get; init; }

    /// <summary>Why that refinement waived some of these outages.</summary>
    public Obstacle[] Obstacles { get; init; } = [];

    public override string Doing() => "checking every outage";

    public override Outcome Run<T>(Workspace<T> workspace)
    {
        // A thread that has just done another block of this certificate goes on with the same factors.
        if (workspace.Resume(Point) is not StandingLimits standing || standing.Rule != Worsening)
        {
            if (!workspace.Solve(Point, isCounted: false))
                throw new InvalidOperationException("A setting's intact state has converged once, and not again.");
            standing = StandingLimits.Of(workspace, Worsening);
        }
        var findings = new OutageAudit<T>(workspace, this, standing).Run();
        workspace.Keep(Point, standing);
        return findings;
    }
}
