using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;

namespace OpfCluster.Opf.Evaluation;

/// <summary>Holds solved lanes against their limits. A vector test sifts all lanes at once, and only the limits that it flags are worked out.</summary>
internal sealed class LimitScan<T>(OpfProblem problem, FlowSolver<T> solver) where T : unmanaged, ILanes<T>
{
    private readonly GridModel model = problem.Model;
    private readonly FlowLanes<T> lanes = solver.Lanes;

    /// <summary>What the last scan found in each lane.</summary>
    public List<Finding>[] Found { get; } = [.. Enumerable.Range(0, T.Count).Select(_ => new List<Finding>())];

    /// <summary>
    /// Finds the limits that are passed or, with a <paramref name="reach"/> above 0, nearly so: within that share of a rating,
    /// a tenth of it in p.u. of voltage, and that many p.u. of power.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scan(LimitTable limits, int active, double reach)
    {
        foreach (var found in Found)
            found.Clear();
        if (active == 0)
            return;
        if (limits.Groups.HasFlag(LimitGroups.Voltage))
        {
            foreach (int node in limits.LiveNodes)
            {
                T squared = lanes.SquaredMagnitude(node);
                double low = Math.Max(0, limits.Vmin[node] + 0.1 * reach), high = limits.Vmax[node] - 0.1 * reach;
                Flag(active & T.Above(squared, T.All(high * high)), LimitKind.Voltage, node, true, limits);
                Flag(active & T.Above(T.All(low * low), squared), LimitKind.Voltage, node, false, limits);
            }
        }
        if (limits.Groups.HasFlag(LimitGroups.Flow))
        {
            foreach (int row in limits.RatedBranches)
            {
                lanes.SquaredFlows(row, out T from, out T to);
                T rating = T.All(limits.Ratings[row] * (1 - reach));
                Flag(active & T.Above(from, rating * rating), LimitKind.Flow, row, false, limits);
                Flag(active & T.Above(to, rating * rating), LimitKind.Flow, row, true, limits);
            }
        }
        if (limits.Groups.HasFlag(LimitGroups.Reactive))
        {
            foreach (int node in model.UnitNodes)
            {
                // A bus that does not regulate injects what it is told to, which is within its limits.
                int regulating = active & T.Above(T.All(1), lanes.Free[2 * node + 1]);
                Flag(regulating & T.Above(lanes.ReactiveOutput(node) + T.All(reach), lanes.ReactiveRange[2 * node + 1]),
                    LimitKind.Reactive, node, true, limits);
                Flag(regulating & T.Above(lanes.ReactiveRange[2 * node] + T.All(reach), lanes.ReactiveOutput(node)), LimitKind.Reactive, node, false, limits);
            }
        }
        for (int lane = 0; lane < T.Count && limits.Groups.HasFlag(LimitGroups.Active); lane++)
        {
            // Every other unit is a control, or is clipped to its limits.
            for (int k = 0; k < 2 * model.Roles.Slacks.Length && active.Has(lane); k++)
                Keep(new Limit(SharedPiece(lane) == k / 2 ? LimitKind.Reserve : LimitKind.Active, lanes.Slack(k / 2, lane), k % 2 == 0), lane, limits, reach);
        }
        for (int k = 0; k < limits.Zones.Length; k++)
        {
            var (output, zone) = (lanes.Output[limits.Zones[k].Unit], limits.Zones[k]);
            Flag(active & T.Above(output, T.All(zone.Low - reach)) & T.Above(T.All(zone.High + reach), output), LimitKind.Zone, k, true, limits);
        }
        foreach (var (row, safeTangent) in limits.AngleLimited)
        {
            var (from, to) = (2 * model.Branches[row].From, 2 * model.Branches[row].To);
            T cos = T.MulAdd(lanes.Voltage[from], lanes.Voltage[to], lanes.Voltage[from + 1] * lanes.Voltage[to + 1]);
            T sin = lanes.Voltage[from + 1] * lanes.Voltage[to] - lanes.Voltage[from] * lanes.Voltage[to + 1];
            for (int left = active & ~T.Above(T.All(safeTangent) * cos, T.Abs(sin)); left != 0; left &= left - 1)
            {
                Keep(new Limit(LimitKind.Angle, row, true), BitOperations.TrailingZeroCount(left), limits, reach);
                Keep(new Limit(LimitKind.Angle, row, false), BitOperations.TrailingZeroCount(left), limits, reach);
            }
        }
    }

    /// <summary>The amount by which a lane passes a limit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Excess(Limit limit, int lane, LimitTable limits)
    {
        var (value, bound) = Measure(limit, lane, limits);
        bool fromBelow = limit.Kind == LimitKind.Zone ? bound == limits.Zones[limit.Index].Low : limit.Upper || limit.Kind == LimitKind.Flow;
        return fromBelow ? value - bound : bound - value;
    }

    /// <summary>The limited quantity and its bound, in p.u. or radians.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Value, double Bound) Measure(Limit limit, int lane, LimitTable limits)
    {
        int index = limit.Index;
        switch (limit.Kind)
        {
            case LimitKind.Voltage:
                return (Math.Sqrt(Lane.Of(lanes.SquaredMagnitude(index), lane)), (limit.Upper ? limits.Vmax : limits.Vmin)[index]);
            case LimitKind.Flow:
                lanes.SquaredFlows(index, out T from, out T to);
                return (Math.Sqrt(Lane.Of(limit.Upper ? to : from, lane)), limits.Ratings[index]);
            case LimitKind.Reactive:
                return (Lane.Of(lanes.ReactiveOutput(index), lane), lanes.ReactiveRange[2 * index + (limit.Upper ? 1 : 0), lane]);
            case LimitKind.Active:
                return (lanes.Output[index, lane], limit.Upper ? model.Units[index].Pmax : model.Units[index].Pmin);
            case LimitKind.Zone:
                double output = lanes.Output[limits.Zones[index].Unit, lane];
                return (output, limits.Zones[index].NearerEdge(output));
            case LimitKind.Reserve:
                double total = 0, bound = 0;
                foreach (int unit in Sharers(lane))
                    (total, bound) = (total + lanes.Output[unit, lane], bound + (limit.Upper ? model.Units[unit].Pmax : model.Units[unit].Pmin));
                return (total, bound);
            default:
                double angle = (lanes.VoltageAt(model.Branches[index].From, lane) / lanes.VoltageAt(model.Branches[index].To, lane)).Phase;
                return (angle, limit.Upper ? limits.Angles[index].Max : limits.Angles[index].Min);
        }
    }

    /// <summary>See <see cref="LimitKind.Strain"/>.</summary>
    public double Strain(int lane) => solver.OutageIn(lane) is var lost && lost.Kind == OutageKind.Branch
        ? (lanes.VoltageAt(model.Branches[lost.Row].From, lane) - lanes.VoltageAt(model.Branches[lost.Row].To, lane)).Magnitude
        : 1.5 - lanes.VoltageAt(model.Units[lost.Row].Node, lane).Magnitude;

    /// <summary>The units that make up for the one that a lane has lost.</summary>
    public IEnumerable<int> Sharers(int lane) => model.UnitsOfIsland[SharedPiece(lane)]
        .Where(unit => unit != solver.OutageIn(lane).Row && (model.Units[unit].Pmax > 0 || unit == lanes.Slack(SharedPiece(lane), lane)));

    private int SharedPiece(int lane) => solver.OutageIn(lane) is { Kind: OutageKind.Generator } lost ? model.IslandOfUnit(lost.Row) : -1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Flag(int flagged, LimitKind kind, int index, bool upper, LimitTable limits)
    {
        for (; flagged != 0; flagged &= flagged - 1)
            Keep(new Limit(kind, index, upper), BitOperations.TrailingZeroCount(flagged), limits, double.PositiveInfinity);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Keep(Limit limit, int lane, LimitTable limits, double reach)
    {
        double excess = Excess(limit, lane, limits);
        if (excess > -reach)
            Found[lane].Add(new Finding(limit, excess));
    }
}
