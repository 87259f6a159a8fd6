using System.Diagnostics.CodeAnalysis;
using System.Text.Json.Serialization;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Evaluation;

/// <summary>One state of a setting.</summary>
/// <param name="State">Which one.</param>
/// <param name="Findings">The limits that it passes or nears. Null if it does not converge.</param>
/// <param name="Stress">After an outage, its <see cref="OutageStress"/>.</param>
internal sealed record StateReport(StateId State, Finding[]? Findings, double Stress = 0)
{
    /// <summary>The violation of a state that does not converge: more than any that does can have.</summary>
    public const double CollapseViolation = 1e6;

    [JsonIgnore, MemberNotNullWhen(true, nameof(Findings))]
    public bool Converged => Findings is not null;

    /// <summary>The sum of the amounts by which limits are broken.</summary>
    public double Violation()
    {
        if (!Converged)
            return CollapseViolation;
        double sum = 0;
        foreach (var finding in Findings)
            sum += finding.Excess > Feasibility.SearchTolerance ? finding.Excess : 0;
        return sum;
    }
}

/// <summary>
/// A setting's objectives and their terms, its intact voltages, and its states. The lists are empty if the intact state
/// does not converge.
/// </summary>
internal sealed record Sweep(
    double[] Objectives, Finding[] Terms, double[] Voltages, StateReport Intact, StateReport[] Outages) : Outcome;

/// <summary>One setting × many outages, with an outage in each lane.</summary>
/// <param name="Point">The setting.</param>
/// <param name="Outages">The outages.</param>
/// <param name="Reach">How near a limit must be to be reported: see <see cref="LimitFamily.Scan"/>.</param>
internal sealed record SweepWork(OperatingPoint Point, StateId[] Outages, double Reach) : Work
{
    public override Outcome Run<T>(Workspace<T> workspace)
    {
        if (!workspace.Solve(Point))
            return new Sweep([], [], [], new StateReport(StateId.Intact, null), []);

        workspace.Scan(workspace.Problem.IntactLimits, Lane.First(1), Reach);
        var sweep = new Sweep(
            Objectives: workspace.Objectives(lane: 0),
            Terms: Terms(workspace.Problem, workspace.States[0]),
            Voltages: workspace.Lanes.Voltage.ToArray(0),
            Intact: new StateReport(StateId.Intact, [.. workspace.FindingsIn(0)]),
            Outages: new StateReport[Outages.Length]);

        workspace.Solver.Sweep(workspace.Resolve(Outages), new Observer<T>(this, workspace, sweep.Outages));
        return sweep;
    }

    private static Finding[] Terms(OpfProblem problem, GridState intact)
    {
        List<Finding> terms = [];
        for (int k = 0; k < problem.Objectives.Length; k++)
            terms.AddRange(problem.Objectives[k].Terms(intact, k));
        return [.. terms];
    }

    private sealed class Observer<T>(SweepWork work, Workspace<T> workspace, StateReport[] reports) : ISweepObserver
        where T : unmanaged, ILanes<T>
    {
        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            workspace.Scan(workspace.Problem.OutageLimits, converged, work.Reach);
            for (int lane = 0; lane < outages.Length; lane++)
            {
                var state = work.Outages[outages[lane]];
                if (converged.Has(lane))
                    reports[outages[lane]] = Report(state, lane);
                else if (settled.Has(lane))
                    reports[outages[lane]] = new StateReport(state, null);
            }
        }

        private StateReport Report(StateId state, int lane)
        {
            double stress = OutageStress.Value(workspace.Problem.Model, workspace.States[lane]);
            return new StateReport(state, [.. workspace.FindingsIn(lane)], stress);
        }
    }
}
