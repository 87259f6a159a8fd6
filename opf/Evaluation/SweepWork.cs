using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>One state of a setting: the limits that it passes or nears. They are null if it does not converge.</summary>
internal sealed record StateReport(Outage Outage, Finding[]? Findings, double Strain = 0)
{
    /// <summary>The sum of the amounts by which limits are broken.</summary>
    public double Violation() => Findings?.Sum(finding => finding.Excess > LimitTable.SearchTolerance ? finding.Excess : 0) ?? JudgeWork.Collapse;
}

/// <summary>A setting's objectives and their terms, its intact voltages and states. All are empty if the intact state does not converge.</summary>
internal sealed record Sweep(double[] Objectives, Finding[] Terms, double[] Voltages, StateReport Intact, StateReport[] Outages) : Outcome;

/// <summary>One setting × many outages, with an outage in each lane.</summary>
/// <param name="Point">The setting.</param>
/// <param name="Outages">The outages.</param>
/// <param name="Reach">How near a limit must be to be reported: see <see cref="LimitScan{T}.Scan"/>.</param>
internal sealed record SweepWork(OperatingPoint Point, Outage[] Outages, double Reach) : Work
{
    public override Outcome Run<T>(Workspace<T> workspace)
    {
        if (!workspace.Solve(Point))
            return new Sweep([], [], [], new StateReport(default, null), []);
        workspace.Limits.Scan(workspace.Problem.IntactLimits, 1, Reach);
        var sweep = new Sweep(workspace.Objectives(0),
            workspace.Problem.Objectives.Terms(workspace.Lanes, workspace.Stability), workspace.Lanes.Voltage.ToArray(0),
            new StateReport(default, [.. workspace.Limits.Found[0]]), new StateReport[Outages.Length]);
        workspace.Solver.Sweep(Outages, new Observer<T>(this, workspace, sweep.Outages));
        return sweep;
    }

    private sealed class Observer<T>(SweepWork work, Workspace<T> workspace, StateReport[] reports) : ISweepObserver where T : unmanaged, ILanes<T>
    {
        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            workspace.Limits.Scan(workspace.Problem.OutageLimits, converged, work.Reach);
            for (int lane = 0; lane < outages.Length; lane++)
            {
                if (settled.Has(lane))
                    reports[outages[lane]] = new StateReport(work.Outages[outages[lane]],
                        converged.Has(lane) ? [.. workspace.Limits.Found[lane]] : null, workspace.Limits.Strain(lane));
            }
        }
    }
}
