using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow.Response;

/// <summary>
/// The mismatch of outages of one setting, from its intact admittances, once the governors have shared the imbalance
/// of one electrical island.
/// <para>
/// λ is no unknown here. At any voltages it is chosen so that the island's mismatches add up to 0 under its loss
/// factors, which are the weights at which the intact Jacobian's rows cancel. The slack's own mismatch then vanishes
/// with the others, and to first order λ does not move with the voltages, so the intact factors still fit.
/// </para>
/// </summary>
internal sealed unsafe class SharedMismatch<T> where T : unmanaged, ILanes<T>
{
    private readonly FlowLanes<T> lanes;
    private readonly GridModel model;
    private readonly JacobianFactors factors;
    private readonly int island;
    private readonly Governors<T> governors;
    private readonly double[] load;
    private readonly double[] lossFactors;
    private readonly double[] unitWeights;
    private readonly LaneArray<T> adjoint;
    private readonly bool[] hasSource;

    /// <summary>Whether each node gives a share of a remote scheme's output.</summary>
    private readonly bool[] givesShare;

    /// <summary>Whether the sources at each node are to give a certain reactive power, and regulate nothing.</summary>
    private readonly bool[] hasGivenOutput;

    // The power that would enter the open branches: a pair of vectors for each node that is an end of one. A node
    // whose slot is 0 is in every lane as it is in the intact network, and one that is only cut off has the next slot.
    private readonly LaneArray<T> openFlows = new(4 * T.Count + 4);
    private readonly int[] slots;

    public SharedMismatch(FlowLanes<T> lanes, JacobianFactors factors, int island)
    {
        this.lanes = lanes;
        this.factors = factors;
        this.island = island;
        model = lanes.Model;
        load = new double[2 * model.Size];
        lossFactors = new double[2 * model.Size];
        unitWeights = new double[model.Units.Length];
        adjoint = new(2 * model.Size);
        slots = new int[model.Size];
        hasSource = new bool[model.Size];
        givesShare = new bool[model.Size];
        hasGivenOutput = new bool[model.Size];
        foreach (int node in model.Schemes.SourceNodes)
            (hasSource[node], givesShare[node]) = (true, model.Schemes.IsHeldRemotely(model.Schemes.NodeHeldBy(node)));
        governors = new Governors<T>(lanes, unitWeights);
    }

    /// <summary>Takes in the intact state, which the lanes hold and the factors belong to.</summary>
    /// <param name="regulators">The nodes whose reactive power is left to <see cref="Saturation{T}"/>.</param>
    public void LoadIntact(int[] regulators)
    {
        foreach (int node in model.Schemes.SourceNodes)
            hasGivenOutput[node] = factors.Free[2 * node + 1] != 0;
        foreach (int node in regulators)
            hasGivenOutput[node] &= givesShare[node];
        lanes.Load.CopyLane(0, load);
        int slack = model.Units[model.Roles.Slacks[island]].Node;
        SetSlackGradient(slack);
        factors.SolveTransposed(adjoint);
        for (int i = 0; i < lossFactors.Length; i++)
            lossFactors[i] = -adjoint[i, 0];
        lossFactors[2 * slack] = 1;
        foreach (int unit in model.UnitsOfIsland[island])
            unitWeights[unit] = lossFactors[2 * model.Units[unit].Node];
    }

    /// <summary>Marks the nodes at which the outages of the first lanes change the network, or unmarks them.</summary>
    public void Mark(int count, bool isMarked)
    {
        for (int lane = 0; lane < count; lane++)
        {
            foreach (int bus in lanes.OutageIn(lane).Outage!.CutOff.Span)
                slots[model.Pattern.NodeOf[bus]] = isMarked ? 2 : 0;
        }

        openFlows.Span.Clear();
        for (int lane = 0; lane < count; lane++)
        {
            if (lanes.OutageIn(lane).Outage!.Branches is not [int row])
                continue;
            slots[model.Branches[row].From] = isMarked ? 4 * lane + 4 : 0;
            slots[model.Branches[row].To] = isMarked ? 4 * lane + 6 : 0;
        }
    }

    /// <summary>
    /// Sets the units' outputs in the active lanes, and writes each node's mismatch as a pair. Gives the largest, or
    /// NaN. The reactive mismatch of a bus that can regulate is not among them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Write(LaneArray<T> mismatch, int active)
    {
        FindOpenFlows(active);
        T worst = WriteLoadNodes(mismatch.Start, out T needed);
        foreach (var scheme in lanes.RemoteSchemes)
            scheme.Follow(regulates: T.All(1));
        foreach (int node in model.Schemes.SourceNodes)
        {
            needed = T.MulAdd(T.All(lossFactors[2 * node]), ActiveDemand(node), needed);
            needed -= T.All(lossFactors[2 * node + 1]) * ReactiveMismatch(node);
        }

        governors.Balance(island, needed, active);
        foreach (int node in model.Schemes.SourceNodes)
        {
            T dp = -ActiveDemand(node), dq = ReactiveMismatch(node);
            foreach (int unit in model.UnitsAt[node])
                dp += lanes.Output[unit];
            mismatch[node] = T.Pack(dp, dq);
            worst = T.Max(worst, T.Max(T.Abs(dp), T.Abs(dq)));
        }

        // Max may drop a NaN, but needed·0 keeps it.
        return T.MulAdd(needed, default, worst);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T ActiveDemand(int node) => lanes.Served[node] * (lanes.Power[2 * node] + lanes.Load[2 * node]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private T ReactiveMismatch(int node)
    {
        int reactive = 2 * node + 1;
        if (!hasGivenOutput[node])
            return default;
        T mismatch = givesShare[node]
            ? lanes.Target[reactive] - lanes.Power[reactive]
            : lanes.ReactiveRange[2 * node] - lanes.ReactiveOutput(node);
        return lanes.Served[node] * mismatch;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindOpenFlows(int active)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!active.Has(lane) || lanes.OutageIn(lane).Outage!.Branches is not [int row])
                continue;
            var (from, to) = lanes.Flows(row, lane);
            int atFrom = slots[model.Branches[row].From], atTo = slots[model.Branches[row].To];
            (openFlows[atFrom, lane], openFlows[atFrom + 1, lane]) = (from.Real, from.Imaginary);
            (openFlows[atTo, lane], openFlows[atTo + 1, lane]) = (to.Real, to.Imaginary);
        }
    }

    /// <summary>
    /// Leaves the power of the nodes that have a source in the lanes, and does the rest for all others.
    /// </summary>
    /// <param name="mismatch">A pair for each node.</param>
    /// <param name="needed">The weighted output that would make up for those mismatches.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T WriteLoadNodes(T* mismatch, out T needed)
    {
        T* voltage = lanes.Voltage.Start;
        T* power = lanes.Power.Start;
        T worst = default, sum = default;
        fixed (int* start = model.Pattern.YStart, column = model.Pattern.YColumn, slot = slots)
        fixed (double* own = factors.Own, y = factors.Mutual, demand = load, weights = lossFactors)
        fixed (bool* isSourceNode = hasSource)
        {
            for (nint node = 0, size = model.Size; node < size; node++)
            {
                nint i = 2 * node;
                NodePower.Of(voltage, i, own, y, column, start[node], start[node + 1], out T p, out T q);
                if (slot[node] != 0)
                {
                    p -= openFlows.Start[slot[node]];
                    q -= openFlows.Start[slot[node] + 1];
                }

                if (isSourceNode[node])
                {
                    power[i] = p;
                    power[i + 1] = q;
                    continue;
                }

                p += T.All(demand[i]);
                q += T.All(demand[i + 1]);
                if (slot[node] != 0)
                {
                    p *= lanes.Served.Start[node];
                    q *= lanes.Served.Start[node];
                }

                mismatch[node] = T.Pack(-p, -q);
                sum += T.MulAdd(T.All(weights[i]), p, T.All(weights[i + 1]) * q);
                worst = T.Max(worst, T.Max(T.Abs(p), T.Abs(q)));
            }
        }

        needed = sum;
        return worst;
    }

    /// <summary>The slopes of the slack's active power. Its own angle and voltage are held.</summary>
    private void SetSlackGradient(int slack)
    {
        adjoint.Span.Clear();
        for (int k = model.Pattern.YStart[slack]; k < model.Pattern.YStart[slack + 1]; k++)
        {
            int other = model.Pattern.YColumn[k];
            var admittance = new Complex(factors.Mutual[2 * k], factors.Mutual[2 * k + 1]);
            Complex term = lanes.VoltageAt(slack, 0) * Complex.Conjugate(admittance * lanes.VoltageAt(other, 0));
            adjoint[2 * other, 0] = term.Imaginary;
            adjoint[2 * other + 1, 0] = term.Real;
        }
    }
}
