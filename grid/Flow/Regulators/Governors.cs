using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// The rule by which units share an imbalance, under either response. Every running unit of an electrical island moves
/// to clip(P + λ·participation, pmin, pmax), with a λ of its own in each lane. The limits are widened to take in P, so
/// that no unit jumps.
/// </summary>
/// <param name="lanes">The power flows.</param>
/// <param name="weights">What each unit's output counts for in its island's total: about 1.</param>
internal sealed class Governors<T>(FlowLanes<T> lanes, double[] weights) where T : unmanaged, ILanes<T>
{
    /// <summary>In p.u. Far below a flow's tolerance, and above the round-off of a sum over many units.</summary>
    private const double Tolerance = 1e-10;

    /// <summary>Every unit is at a limit long before λ is this large, so it brackets the answer.</summary>
    private const double LargestLevel = 1e6;

    /// <summary>More than bisection alone needs to narrow that bracket to the tolerance.</summary>
    private const int MostSteps = 80;

    private readonly GridModel model = lanes.Model;

    public Governors(FlowLanes<T> lanes) : this(lanes, [.. lanes.Model.Units.Select(_ => 1.0)])
    {
    }

    /// <summary>
    /// The first sharing after an outage, before the change in losses is known: an island's units give their intact
    /// total, plus the change in load.
    /// </summary>
    /// <returns>The total that is reached.</returns>
    public T ShareLoss(int island, int active)
    {
        T total = default;
        foreach (int unit in model.UnitsOfIsland[island])
            total += lanes.IntactOutput[unit];
        for (int lane = 0; lane < T.Count; lane++)
            Lane.At(ref total, lane) += lanes.LoadGainedBy(island, lane);
        lanes.Level[island] = T.Where(Lane.Ones<T>(active), default, lanes.Level[island]);
        return Balance(island, total, active);
    }

    /// <summary>
    /// Finds the λ at which an island's total is the wanted one, or the nearest that it can be, and sets the outputs.
    /// The total is piecewise linear and never falls with λ, so the method is Newton's from the last λ, with bisection
    /// where that leaves the bracket.
    /// </summary>
    /// <returns>The total that is reached.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Balance(int island, T wanted, int active)
    {
        Span<double> low = stackalloc double[T.Count];
        Span<double> high = stackalloc double[T.Count];
        low.Fill(double.NegativeInfinity);
        high.Fill(double.PositiveInfinity);
        T chosen = Lane.Ones<T>(active);
        for (int step = 1; ; step++)
        {
            T total = SetOutputs(island, chosen, out T slope);
            T missing = wanted - total;
            active &= T.Above(T.Abs(missing), T.All(Tolerance));
            for (int lane = 0; lane < T.Count && step < MostSteps; lane++)
            {
                if (!active.Has(lane))
                    continue;
                ref double level = ref lanes.Level[island, lane];
                (Lane.Of(missing, lane) > 0 ? ref low[lane] : ref high[lane]) = level;
                double newton = level + Lane.Of(missing, lane) / Lane.Of(slope, lane);
                double next = newton > low[lane] && newton < high[lane] ? newton : (low[lane] + high[lane]) / 2;
                next = Math.Clamp(next, -LargestLevel, LargestLevel);
                active &= next == level ? ~(1 << lane) : ~0;
                level = next;
            }

            if (active == 0 || step == MostSteps)
                return total;
        }
    }

    /// <summary>Whether every unit of an island is at the limit that keeps it from making up an imbalance.</summary>
    public bool IsExhausted(int island, int lane, double imbalance) =>
        lanes.Level[island, lane] == Math.CopySign(LargestLevel, imbalance);

    /// <summary>
    /// Adds to each node's active injection its share of one more p.u. of its island's total. Where all units are at
    /// limits, they all share.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddShares(int island, LaneArray<T> injections)
    {
        T moving = default, running = default;
        foreach (int row in model.UnitsOfIsland[island])
        {
            moving += Slope(row, lanes.Level[island]);
            running += Participation(row);
        }

        T scale = T.Where(running, T.All(1) / T.Where(moving, moving, running), default);
        foreach (int row in model.UnitsOfIsland[island])
        {
            T share = T.Where(moving, Slope(row, lanes.Level[island]), Participation(row));
            injections[2 * model.Units[row].Node] += scale * share;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T SetOutputs(int island, T chosen, out T slope)
    {
        T level = lanes.Level[island];
        T total = default, totalSlope = default;
        foreach (int row in model.UnitsOfIsland[island])
        {
            T unclipped = Unclipped(row, level);
            T clipped = T.Min(T.Max(unclipped, lanes.LeastResponse(row)), lanes.MostResponse(row));
            T ofRunning = T.Where(lanes.Held[row], unclipped, clipped);
            T running = lanes.Running[row];
            T output = T.Where(T.All(1) - running, running * lanes.IntactOutput[row], ofRunning);
            lanes.Output[row] = T.Where(chosen, output, lanes.Output[row]);
            total = T.MulAdd(T.All(weights[row]), output, total);
            totalSlope = T.MulAdd(T.All(weights[row]), Slope(row, level), totalSlope);
        }

        slope = totalSlope;
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Unclipped(int row, T level) =>
        T.MulAdd(level, lanes.Participation[row], lanes.IntactOutput[row] + lanes.OutputChange[row]);

    /// <summary>A lost unit has none, even while a share of it is still in service.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Participation(int row) =>
        T.Where(T.All(1) - lanes.Running[row], default, lanes.Participation[row]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T Slope(int row, T level)
    {
        T unclipped = Unclipped(row, level);
        T pastLimit = T.Max(unclipped - lanes.MostResponse(row), lanes.LeastResponse(row) - unclipped);
        return T.Where(pastLimit, default, Participation(row));
    }
}
