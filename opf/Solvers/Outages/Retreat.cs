using OpfCluster.Opf.Evaluation;
using static OpfCluster.Opf.Solvers.SolverConstants;

namespace OpfCluster.Opf.Solvers.Outages;

/// <summary>
/// Shortens a step on which some states have lost their power flow. It finds the edge by bisection, on those states
/// alone, and stops short of it. There it guards the regulator that is about to saturate, or else caps the outage's
/// stress, so that the next step follows the edge and need not be short.
/// </summary>
/// <param name="from">The solve before the step.</param>
/// <param name="to">The solve at its end.</param>
/// <param name="evaluator">Where the states are solved.</param>
internal sealed class Retreat(LocalSolve from, LocalSolve to, ProblemEvaluator evaluator)
{
    private readonly OutageEasing easing = new(evaluator);

    /// <summary>An eased outage is on the edge by design, and is eased anew.</summary>
    public static bool IsCollapse(StateReport report) => !report.Converged && !report.State.IsEased;

    public static bool HasCollapsed(Sweep sweep) => !sweep.Intact.Converged || Array.Exists(sweep.Outages, IsCollapse);

    /// <summary>The solve where it stops, which may be where it began, and the states there.</summary>
    /// <param name="collapsed">The states at the step's end.</param>
    public async Task<(LocalSolve, Sweep)> FromAsync(Sweep collapsed)
    {
        var workingSet = to.Iterate.WorkingSet;
        double share = 1;
        for (int attempt = 0; attempt < MostRetreats; attempt++)
        {
            StateId[] falling = [.. collapsed.Outages.Where(IsCollapse).Select(report => report.State)];
            var edge = await FindEdgeAsync(falling, share);
            var guarded = await GuardAsync(workingSet, edge);
            bool hasLearnt = guarded is not null;
            workingSet = guarded ?? workingSet;
            share = ShareOfWayToEdge * edge.Share;
            if (share == 0)
                return await StayAsync(workingSet, hasLearnt);

            var shorter = to.With(At(share)).With(workingSet).With(Damped(hasLearnt, share));
            collapsed = await easing.SweepAsync(shorter.Iterate.Point(), workingSet);
            if (!HasCollapsed(collapsed))
                return (shorter, collapsed);
        }
        return await StayAsync(workingSet, hasLearnt: false);
    }

    private async Task<(LocalSolve, Sweep)> StayAsync(WorkingSet workingSet, bool hasLearnt)
    {
        var stayed = from.With(workingSet).With(Damped(hasLearnt, share: 0));
        return (stayed, await easing.SweepAsync(stayed.Iterate.Point(), workingSet));
    }

    private Damping Damped(bool hasLearnt, double share) =>
        from.Memory.Damping!.Times(hasLearnt ? DampingAtEdge : 1 / Math.Max(share, Math.Pow(2, -EdgeBisections)));

    private Iterate At(double share) => to.Iterate with
    {
        Setting = [.. from.Iterate.Setting.Zip(to.Iterate.Setting, (a, b) => a + share * (b - a))],
        Voltages = from.Iterate.Voltages,
        Playbook = from.Iterate.Playbook.Towards(to.Iterate.Playbook, share),
    };

    /// <param name="falling">The outages that collapse.</param>
    /// <param name="beyond">A share of the step at which they do.</param>
    private async Task<Edge> FindEdgeAsync(StateId[] falling, double beyond)
    {
        var edge = new Edge(Share: 0, from.Memory.Current!, falling);
        for (int bisection = 0; bisection < EdgeBisections; bisection++)
        {
            double middle = (edge.Share + beyond) / 2;
            var sweep = await evaluator.SweepAsync(At(middle).Point(), edge.Falling, reach: 0);
            if (!HasCollapsed(sweep))
            {
                edge = edge with { Share = middle, States = sweep };
                continue;
            }
            beyond = middle;
            if (sweep.Intact.Converged)
                edge = edge with { Falling = [.. sweep.Outages.Where(IsCollapse).Select(report => report.State)] };
        }
        return edge;
    }

    /// <summary>Null if it has found nothing new to guard or to cap.</summary>
    private async Task<WorkingSet?> GuardAsync(WorkingSet workingSet, Edge edge)
    {
        var onEdge = At(edge.Share) with { WorkingSet = workingSet };
        var guards = await CollapseEdge.FindGuardsAsync(onEdge, edge.Falling, evaluator);
        if (guards.Length > 0)
            return workingSet.Watching(guards);

        Dictionary<int, double> caps = new(workingSet.StressCaps);
        bool hasChanged = false;
        foreach (var state in edge.Falling)
        {
            double stress = StressIn(edge.States, state);
            bool hasRisen = edge.Share == 0 || stress > StressIn(from.Memory.Current!, state);
            if (!hasRisen || stress > caps.GetValueOrDefault(state.Outage, double.MaxValue))
                continue;
            caps[state.Outage] = StressMargin * stress;
            hasChanged = true;
        }
        return hasChanged ? workingSet with { StressCaps = caps } : null;

        static double StressIn(Sweep sweep, StateId state) =>
            sweep.Outages.First(report => report.State == state).Stress;
    }

    /// <summary>
    /// The longest share of the step that was found to have its states, and those that fall just beyond.
    /// </summary>
    private sealed record Edge(double Share, Sweep States, StateId[] Falling);
}
