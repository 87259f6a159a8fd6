using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>What flows in a branch, at the state that some lanes hold.</summary>
internal static class BranchPower
{
    /// <summary>The squares of the apparent power at a branch's two ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SquaredFlows<T>(this FlowLanes<T> lanes, int row, out T from, out T to)
        where T : unmanaged, ILanes<T>
    {
        ref readonly var branch = ref lanes.Model.Branches[row];

        // The voltage behind the ideal transformer, where the power is the same as at the from end.
        T inverseRatio = lanes.InverseRatio[row];
        T c = inverseRatio * T.All(branch.Shift.Real), s = inverseRatio * T.All(branch.Shift.Imaginary);
        if (lanes.Turn is { } turn)
            (c, s) = (c * turn[2 * row] - s * turn[2 * row + 1], T.MulAdd(c, turn[2 * row + 1], s * turn[2 * row]));
        T e0 = lanes.Voltage[2 * branch.From], f0 = lanes.Voltage[2 * branch.From + 1];
        T e2 = lanes.Voltage[2 * branch.To], f2 = lanes.Voltage[2 * branch.To + 1];
        T e1 = T.MulAdd(e0, c, f0 * s), f1 = f0 * c - e0 * s;

        // The current through the series admittance, and then at each end with that to the ground.
        T g = T.All(branch.Series.Real), b = T.All(branch.Series.Imaginary);
        T re = g * (e1 - e2) - b * (f1 - f2), im = T.MulAdd(g, f1 - f2, b * (e1 - e2));
        T b1 = T.All(branch.FromShunt.Imaginary), b2 = T.All(branch.ToShunt.Imaginary);
        T re1 = re - b1 * f1, im1 = T.MulAdd(b1, e1, im);
        T re2 = T.MulAdd(b2, f2, re), im2 = im - b2 * e2;
        if (branch.AtFromBus != 0 || branch.ToShunt.Real != 0)
        {
            // Behind the ratio, an admittance at the bus counts as the ratio's square times as large.
            T scale = T.All(1) / (inverseRatio * inverseRatio);
            T g0 = scale * T.All(branch.AtFromBus.Real), b0 = scale * T.All(branch.AtFromBus.Imaginary);
            T g2 = T.All(-branch.ToShunt.Real);
            (re1, im1) = (re1 + g0 * e1 - b0 * f1, im1 + g0 * f1 + b0 * e1);
            (re2, im2) = (T.MulAdd(g2, e2, re2), T.MulAdd(g2, f2, im2));
        }

        T closed = lanes.Closed[row] * lanes.Closed[row];
        from = T.MulAdd(e1, e1, f1 * f1) * T.MulAdd(re1, re1, im1 * im1) * closed;
        to = T.MulAdd(e2, e2, f2 * f2) * T.MulAdd(re2, re2, im2 * im2) * closed;
    }

    /// <summary>The square of the current at a branch's two ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SquaredCurrents<T>(this FlowLanes<T> lanes, int row, out T from, out T to)
        where T : unmanaged, ILanes<T>
    {
        lanes.SquaredFlows(row, out from, out to);
        from /= lanes.SquaredMagnitude(lanes.Model.Branches[row].From);
        to /= lanes.SquaredMagnitude(lanes.Model.Branches[row].To);
    }

    /// <summary>The power that enters a branch at its two ends, were it closed.</summary>
    public static (Complex From, Complex To) Flows<T>(this FlowLanes<T> lanes, int row, int lane)
        where T : unmanaged, ILanes<T>
    {
        var (ownFrom, fromTo, toFrom, ownTo) = lanes.FlowTerms(row, lane);
        return (ownFrom + fromTo, ownTo + toFrom);
    }

    /// <summary>The four terms V_i·conj(Y_ij·V_j) of a closed branch.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo) FlowTerms<T>(
        this FlowLanes<T> lanes, int row, int lane)
        where T : unmanaged, ILanes<T>
    {
        ref readonly var branch = ref lanes.Model.Branches[row];
        Complex from = lanes.VoltageAt(branch.From, lane) * lanes.InverseRatio[row, lane];
        if (lanes.Turn is not null)
            from *= Complex.Conjugate(lanes.TurnOf(row, lane));
        Complex to = lanes.VoltageAt(branch.To, lane);
        Complex fromFrom = from * Complex.Conjugate(branch.FromFrom * from);
        if (branch.AtFromBus != 0)
            fromFrom += Complex.Conjugate(branch.AtFromBus) * Lane.Of(lanes.SquaredMagnitude(branch.From), lane);
        return (fromFrom, from * Complex.Conjugate(branch.FromTo * to),
            to * Complex.Conjugate(branch.ToFrom * from), to * Complex.Conjugate(branch.ToTo * to));
    }
}
