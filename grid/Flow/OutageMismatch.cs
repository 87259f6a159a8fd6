using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// The mismatches of the <see cref="OutageKernel{T}"/>: those of the intact network, less what the open branches would
/// carry. This is its hottest loop, so all that a node needs lies together, in the order in which it is read.
/// Nodes go by their number of links, which lets the processor foresee where each inner loop ends.
/// </summary>
internal sealed unsafe class OutageMismatch<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>Every bit of a single-precision number but its sign.</summary>
    private const long Magnitude = 0x7FFF_FFFF;

    private readonly SparsePattern pattern = lanes.Model.Pattern;
    private readonly Node[] nodes = new Node[lanes.Model.Size];
    private readonly Link[] links = new Link[lanes.Model.Pattern.YColumn.Length];
    private readonly int[] placeOf = new int[lanes.Model.Size];

    /// <summary>The power that would enter the open branches: zeros, and then a pair of vectors for each end.</summary>
    private readonly LaneArray<T> openFlows = new(4 * T.Count + 2);

    private int[] Order =>
        field ??= [.. Enumerable.Range(0, nodes.Length).OrderBy(LinksOf).ThenBy(lanes.Model.Regulates)];

    /// <summary>Takes in the intact network, and the targets of the first lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(JacobianFactors factors)
    {
        int link = 0;
        for (int place = 0; place < nodes.Length; place++)
        {
            int i = Order[place];
            for (int k = pattern.YStart[i]; k < pattern.YStart[i + 1]; k++)
            {
                var other = lanes.Voltage.Start + 2 * pattern.YColumn[k];
                var (g, b) = (factors.Mutual[2 * k], factors.Mutual[2 * k + 1]);
                links[link++] = new Link { G = -g, B = -b, Voltage = other };
            }

            placeOf[i] = place;
            bool holdsAngle = factors.Free[2 * i] == 0, holdsVoltage = factors.Free[2 * i + 1] == 0;
            long mask = (holdsAngle ? 0 : Magnitude) | (holdsVoltage ? 0 : Magnitude << 32);
            nodes[place] = new Node
            {
                G = -factors.Own[2 * i],
                B = -factors.Own[2 * i + 1],
                P = lanes.Target[2 * i, 0],
                Q = lanes.Target[2 * i + 1, 0],
                Mask = BitConverter.Int64BitsToDouble(mask),
                Open = openFlows.Start,
                Index = i,
                Links = LinksOf(i),
                Regulates = holdsVoltage,
            };
        }
    }

    /// <summary>Opens a branch in each of the first lanes.</summary>
    public void Open(ReadOnlySpan<int> branches)
    {
        openFlows.Span.Clear();
        for (int lane = 0; lane < branches.Length; lane++)
        {
            ref readonly var branch = ref lanes.Model.Branches[branches[lane]];
            nodes[placeOf[branch.From]].Open = openFlows.Start + 4 * lane + 2;
            nodes[placeOf[branch.To]].Open = openFlows.Start + 4 * lane + 4;
        }
    }

    public void Close(ReadOnlySpan<int> branches)
    {
        foreach (int row in branches)
        {
            ref readonly var branch = ref lanes.Model.Branches[row];
            nodes[placeOf[branch.From]].Open = nodes[placeOf[branch.To]].Open = openFlows.Start;
        }
    }

    /// <summary>Notes what a lane's open branch would carry at its present voltages.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void UpdateOpenFlows(int row, int lane)
    {
        ref readonly var branch = ref lanes.Model.Branches[row];
        var (from, to) = lanes.Flows(row, lane);
        Set(nodes[placeOf[branch.From]].Open, lane, from);
        Set(nodes[placeOf[branch.To]].Open, lane, to);
    }

    /// <summary>
    /// Writes each node's mismatch, and the power fed in at the nodes that regulate. Gives the largest mismatch, or
    /// NaN.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Write(T* mismatch)
    {
        T* voltages = lanes.Voltage.Start;
        nint toPower = (nint)lanes.Power.Start - (nint)voltages;
        T largest = default;
        fixed (Node* first = nodes)
        fixed (Link* firstLink = links)
        {
            Link* link = firstLink;
            for (Node* node = first, end = first + nodes.Length; node < end; node++)
            {
                T* voltage = voltages + 2 * (nint)node->Index;

                // The admittances are negated, so this is the current that the network feeds the node.
                T e = voltage[0], f = voltage[1];
                T g = T.All(node->G), b = T.All(node->B);
                T ge = g * e, bf = b * f, gf = g * f, be = b * e;
                for (Link* last = link + node->Links; link < last; link++)
                {
                    T* other = link->Voltage;
                    g = T.All(link->G);
                    b = T.All(link->B);
                    ge = T.MulAdd(g, other[0], ge);
                    bf = T.MulAdd(b, other[1], bf);
                    gf = T.MulAdd(g, other[1], gf);
                    be = T.MulAdd(b, other[0], be);
                }

                T re = ge - bf, im = gf + be;
                T p = T.MulAdd(e, re, T.MulAdd(f, im, node->Open[0]));
                T q = T.MulAdd(f, re, node->Open[1]) - e * im;
                T pair = T.Pack(T.All(node->P) + p, T.All(node->Q) + q);
                mismatch[(nint)node->Index] = pair;
                largest = T.PairLargest(largest, pair, T.All(node->Mask));
                if (!node->Regulates)
                    continue;
                T* power = (T*)((byte*)voltage + toPower);
                power[0] = -p;
                power[1] = -q;
            }
        }

        // Max may drop a NaN, but sum·0 keeps it.
        T.Unpack(largest, out T active, out T reactive);
        return T.MulAdd(active + reactive, default, T.Max(active, reactive));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Set(T* pair, int lane, Complex power)
    {
        Lane.At(ref pair[0], lane) = power.Real;
        Lane.At(ref pair[1], lane) = power.Imaginary;
    }

    private int LinksOf(int node) => pattern.YStart[node + 1] - pattern.YStart[node];

    private struct Node
    {
        /// <summary>Its own admittance, negated, and the power that it is to feed in.</summary>
        public double G, B, P, Q;

        /// <summary>For <see cref="ILanes{T}.PairLargest"/>: which of its two mismatches count.</summary>
        public double Mask;
        public T* Open;
        public int Index, Links;
        public bool Regulates;
    }

    /// <summary>A mutual admittance, negated, and the voltage at its other end.</summary>
    private struct Link
    {
        public double G, B;
        public T* Voltage;
    }
}
