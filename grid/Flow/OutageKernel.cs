using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Solves branch outages of one setting, one in each lane, without factorising. The first step is Newton's, from the
/// intact factors and an <see cref="OutageCorrection{T}"/>. Later ones keep that Jacobian, and are
/// <see cref="BroydenSteps{T}"/>. Voltages and mismatches are double, so the answer is as exact as Newton's.
/// </summary>
internal sealed unsafe class OutageKernel<T> : ISweepKernel<T> where T : unmanaged, ILanes<T>
{
    private readonly FlowLanes<T> lanes;
    private readonly SparsePattern pattern;
    private readonly JacobianFactors factors;
    private readonly PackedFactors packed;
    private readonly LaneArray<T> endFlows = new(4);
    private readonly OutageCorrection<T> correction;
    private readonly BroydenSteps<T> steps;
    private readonly double[] target;

    // The power that would enter the open branches: a pair of vectors for each node that is an end of one.
    private readonly LaneArray<T> openFlows = new(4 * T.Count + 2);
    private readonly int[] openSlot;

    public OutageKernel(FlowLanes<T> lanes)
    {
        this.lanes = lanes;
        pattern = lanes.Model.Pattern;
        factors = new JacobianFactors(pattern);
        packed = new PackedFactors(pattern);
        correction = new OutageCorrection<T>(lanes, packed);        steps = new BroydenSteps<T>(lanes);
        target = new double[2 * pattern.Size];
        openSlot = new int[pattern.Size];
    }

    public void Begin(NewtonKernel<T> newton)
    {
        newton.Capture(0, factors);
        packed.Load(factors);
        for (int i = 0; i < target.Length; i++)
            target[i] = lanes.Target[i, 0];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Solve(double tolerance, Span<int> stepsTaken)
    {
        Span<int> branches = stackalloc int[stepsTaken.Length];
        for (int lane = 0; lane < branches.Length; lane++)
            branches[lane] = lanes.OutageIn(lane).Outage!.Branches[0];
        correction.Prepare(branches);
        steps[0].Span.Clear();
        int slots = 0;
        for (int lane = 0; lane < branches.Length; lane++)
        {
            // With the intact state solved, the only mismatch is what the branch carried.
            ref readonly var branch = ref lanes.Model.Branches[branches[lane]];
            var (from, to) = lanes.Flows(branches[lane], lane);
            Set(endFlows, 0, lane, from);
            Set(endFlows, 2, lane, to);
            openSlot[branch.From] = slots + 2;
            openSlot[branch.To] = slots + 4;
            slots += 4;
        }
        openFlows.Span.Clear();
        correction.AddColumns(steps[0], endFlows[0], endFlows[1], endFlows[2], endFlows[3]);

        int active = Lane.First(branches.Length);
        int converged = 0;
        T oneStepAgo = T.All(double.MaxValue);
        T twoStepsAgo = oneStepAgo;
        for (int count = 0; count < BroydenSteps<T>.Most && active != 0; count++)
        {
            if (count > 0)
                packed.Forward(steps[count]);
            correction.Apply(steps[count]);
            packed.Backward(steps[count]);
            steps.Take(count, Lane.Ones<T>(active));

            for (int lane = 0; lane < branches.Length; lane++)
            {
                if (!active.Has(lane))
                    continue;
                stepsTaken[lane] = count + 1;
                ref readonly var branch = ref lanes.Model.Branches[branches[lane]];
                var (from, to) = lanes.Flows(branches[lane], lane);
                Set(openFlows, openSlot[branch.From], lane, from);
                Set(openFlows, openSlot[branch.To], lane, to);
            }

            T worst = Mismatch(steps[count + 1].Start);
            converged |= active & T.Above(T.All(tolerance), worst);
            // A lane goes on while two steps at least halve its mismatch.
            active &= ~converged & T.Above(twoStepsAgo, worst + worst);
            twoStepsAgo = oneStepAgo;
            oneStepAgo = worst;
        }

        foreach (int row in branches)
        {
            ref readonly var branch = ref lanes.Model.Branches[row];
            openSlot[branch.From] = 0;
            openSlot[branch.To] = 0;
        }
        return converged;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Set(LaneArray<T> array, int index, int lane, Complex value)
        {
            array[index, lane] = value.Real;
            array[index + 1, lane] = value.Imaginary;
        }
    }

    /// <summary>
    /// Writes each node's mismatch, and the power fed in at the nodes that regulate. Gives the largest mismatch, or
    /// NaN.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T Mismatch(T* mismatch)
    {
        T* voltage = lanes.Voltage.Start;
        T* power = lanes.Power.Start;
        T worst = default, sum = default;
        fixed (int* start = pattern.YStart, column = pattern.YColumn, slot = openSlot)
        fixed (double* own = factors.Own, y = factors.Mutual, free = factors.Free, wanted = target)
        {
            for (nint i = 0, k = 0, end = 2 * pattern.Size; i < end; i += 2)
            {
                T e = voltage[i], f = voltage[i + 1];
                T g = T.All(own[i]), b = T.All(own[i + 1]);
                T ge = g * e, bf = b * f, gf = g * f, be = b * e;
                for (nint last = start[(i >> 1) + 1]; k < last; k++)
                {
                    T* other = voltage + 2 * (nint)column[k];
                    T otherE = other[0], otherF = other[1];
                    g = T.All(y[2 * k]);
                    b = T.All(y[2 * k + 1]);
                    ge = T.MulAdd(g, otherE, ge);
                    bf = T.MulAdd(b, otherF, bf);
                    gf = T.MulAdd(g, otherF, gf);
                    be = T.MulAdd(b, otherE, be);
                }

                T* open = openFlows.Start + slot[i >> 1];
                T re = ge - bf, im = gf + be;
                T p = T.MulAdd(e, re, f * im) - open[0];
                T q = f * re - T.MulAdd(e, im, open[1]);
                T dp = T.All(wanted[i]) - p, dq = T.All(wanted[i + 1]) - q;
                mismatch[i >> 1] = T.Pack(dp, dq);
                sum += dp + dq;

                if (free[i + 1] != 0)
                {
                    worst = T.Max(worst, T.Max(T.Abs(dp), T.Abs(dq)));
                    continue;
                }
                worst = T.Max(worst, T.Abs(dp) * T.All(free[i]));
                power[i] = p;
                power[i + 1] = q;
            }
        }

        // Max may drop a NaN, but sum·0 keeps it.
        return T.MulAdd(sum, default, worst);
    }
}
