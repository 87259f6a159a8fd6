using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Makes the intact factors solve for the network without one branch, a different one in each lane.
/// <para>
/// The outage takes a 4×4 block Δ out of the Jacobian at the rows and columns E of the branch's ends:
/// J′ = LU − EΔEᵀ. With W = L⁻¹E and C = EᵀU⁻¹, Woodbury's identity gives
/// J′⁻¹r = U⁻¹(y + W·M·C·y), where y = L⁻¹r and M = (I − ΔCW)⁻¹Δ.
/// W and C are zero off the paths from the two ends to the root of the elimination tree, so the correction touches few
/// nodes. On the other lanes' paths a lane adds exact zeros, which keeps it independent of them.
/// </para>
/// </summary>
internal sealed unsafe class OutageCorrection<T>(FlowLanes<T> lanes, PackedFactors factors)
    where T : unmanaged, ILanes<T>
{
    private readonly SparsePattern pattern = lanes.Model.Pattern;
    private readonly int[] path = new int[lanes.Model.Size];
    private readonly int[] placeOnPath = [.. Enumerable.Repeat(-1, lanes.Model.Size)];

    // For each node of the path: the four columns of W, then those of Cᵀ, as pairs.
    private readonly LaneArray<T> columns =
        new(8 * Math.Min(lanes.Model.Size, 2 * T.Count * lanes.Model.Pattern.Height));

    // The 4×8 system [I − ΔCW | Δ], which elimination turns into [I | M].
    private readonly LaneArray<T> system = new(4 * 8);

    // The 4×4 product CW.
    private readonly LaneArray<T> product = new(4 * 4);
    private int length;

    /// <summary>
    /// Prepares for the loss of one branch in each of the first lanes, which hold the intact state. A lane whose branch
    /// is below 0 gets no correction.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(ReadOnlySpan<int> branches)
    {
        FindPath(branches);
        columns.Span[..(8 * length)].Clear();
        system.Span.Clear();
        for (int lane = 0; lane < branches.Length; lane++)
        {
            if (branches[lane] < 0)
                continue;
            ref readonly var branch = ref lanes.Model.Branches[branches[lane]];
            for (int copy = 0; copy < 8; copy += 4)
            {
                int from = 8 * placeOnPath[branch.From] + copy;
                int to = 8 * placeOnPath[branch.To] + copy;
                columns[from, lane] = columns[to + 2, lane] = PackedBlock.Pair(1, 0);
                columns[from + 1, lane] = columns[to + 3, lane] = PackedBlock.Pair(0, 1);
            }

            var (fromFrom, fromTo, toFrom, toTo) = lanes.FlowTerms(branches[lane], lane);
            SetEnd(lane, 0, 2, fromFrom, fromTo);
            SetEnd(lane, 2, 0, toTo, toFrom);
            ClearIfOutput(lane, 0, branch.From);
            ClearIfOutput(lane, 2, branch.To);
        }

        SolveAlongPath();
        Invert();
    }

    /// <summary>y ← y + W·M·C·y.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(LaneArray<T> y)
    {
        T a = default, b = default, c = default, d = default;
        for (int place = 0; place < length; place++)
        {
            T* ct = columns.Start + 8 * place + 4;
            T pair = y[path[place]];
            a = T.PairMulAdd(ct[0], pair, a);
            b = T.PairMulAdd(ct[1], pair, b);
            c = T.PairMulAdd(ct[2], pair, c);
            d = T.PairMulAdd(ct[3], pair, d);
        }
        a = PackedBlock.Sum(a);
        b = PackedBlock.Sum(b);
        c = PackedBlock.Sum(c);
        d = PackedBlock.Sum(d);

        T* m = system.Start + 4;
        AddColumns(y, Dot(m, a, b, c, d), Dot(m + 8, a, b, c, d), Dot(m + 16, a, b, c, d), Dot(m + 24, a, b, c, d));
    }

    /// <summary>
    /// y ← y + W·z. From y = 0 this is the forward substitution of a mismatch that lies at the branch's ends alone.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddColumns(LaneArray<T> y, T z0, T z1, T z2, T z3)
    {
        z0 = T.Pack(z0, z0);
        z1 = T.Pack(z1, z1);
        z2 = T.Pack(z2, z2);
        z3 = T.Pack(z3, z3);
        for (int place = 0; place < length; place++)
        {
            T* w = columns.Start + 8 * place;
            ref T pair = ref y[path[place]];
            T lastTwo = T.PairMulAdd(w[2], z2, T.PairMulAdd(w[3], z3, pair));
            pair = T.PairMulAdd(w[0], z0, T.PairMulAdd(w[1], z1, lastTwo));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Dot(T* row, T a, T b, T c, T d) =>
        T.MulAdd(row[0], a, row[1] * b) + T.MulAdd(row[2], c, row[3] * d);

    /// <summary>Writes the rows of Δ for the power at one end, from that end's own and mutual terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetEnd(int lane, int near, int far, System.Numerics.Complex own, System.Numerics.Complex mutual)
    {
        int p = 8 * near + 4;
        system[p + near, lane] = -mutual.Imaginary;
        system[p + near + 1, lane] = 2 * own.Real + mutual.Real;
        system[p + far, lane] = mutual.Imaginary;
        system[p + far + 1, lane] = mutual.Real;

        int q = p + 8;
        system[q + near, lane] = mutual.Real;
        system[q + near + 1, lane] = 2 * own.Imaginary + mutual.Imaginary;
        system[q + far, lane] = -mutual.Real;
        system[q + far + 1, lane] = mutual.Imaginary;
    }

    /// <summary>The second unknown of an end that a remote scheme holds is an output, which is in no flow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void ClearIfOutput(int lane, int end, int node)
    {
        if (!lanes.Model.RespondsAutomatically || !lanes.Model.Schemes.IsHeldRemotely(node))
            return;
        for (int row = 0; row < 4; row++)
            system[8 * row + 4 + end + 1, lane] = 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindPath(ReadOnlySpan<int> branches)
    {
        for (; length > 0; length--)
            placeOnPath[path[length - 1]] = -1;

        foreach (int row in branches)
        {
            if (row < 0)
                continue;

            // The later end of a branch is an ancestor of the earlier one.
            ref readonly var branch = ref lanes.Model.Branches[row];
            int earlier = Math.Min(branch.From, branch.To);
            for (int node = earlier; node >= 0 && placeOnPath[node] < 0; node = pattern.Parent(node))
            {
                placeOnPath[node] = 0;
                path[length++] = node;
            }
        }

        path.AsSpan(0, length).Sort();
        for (int place = 0; place < length; place++)
            placeOnPath[path[place]] = place;
    }

    /// <summary>Turns the two copies of E into W and Cᵀ, and sums their product CW.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveAlongPath()
    {
        product.Span.Clear();
        fixed (PackedBlock* pivots = factors.InversePivot, lower = factors.Lower, upper = factors.Upper)
        fixed (int* start = pattern.UStart, column = pattern.UColumn, mirror = pattern.Mirror, placeOf = placeOnPath)
        {
            for (int place = 0; place < length; place++)
            {
                int node = path[place];
                T* w = columns.Start + 8 * place;
                for (int j = 0; j < 4; j++)
                {
                    w[j] = pivots[node].Times(w[j]);
                    for (int i = 0; i < 4; i++)
                        product[4 * i + j] = T.PairMulAdd(w[4 + i], w[j], product[4 * i + j]);
                }
                for (int k = start[node]; k < start[node + 1]; k++)
                {
                    T* above = columns.Start + 8 * placeOf[column[k]];
                    for (int j = 0; j < 4; j++)
                    {
                        above[j] = T.PairAdd(above[j], lower[mirror[k]].Times(w[j]));
                        above[4 + j] = T.PairAdd(above[4 + j], upper[k].TransposedTimes(w[4 + j]));
                    }
                }
            }
        }
        for (int k = 0; k < product.Length; k++)
            product[k] = PackedBlock.Sum(product[k]);
    }

    /// <summary>
    /// Gauss-Jordan without pivoting. A poor pivot only stalls its lane, which then goes to the full Newton kernel.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert()
    {
        for (int i = 0; i < 4; i++)
        {
            for (int j = 0; j < 4; j++)
            {
                T* delta = system.Start + 8 * i + 4;
                T entry = Dot(delta, product[j], product[4 + j], product[8 + j], product[12 + j]);
                system[8 * i + j] = T.All(i == j ? 1 : 0) - entry;
            }
        }

        for (int k = 0; k < 4; k++)
        {
            T scale = T.All(1) / system[9 * k];
            for (int j = k; j < 8; j++)
                system[8 * k + j] *= scale;
            for (int i = 0; i < 4; i++)
            {
                T factor = system[8 * i + k];
                for (int j = k; i != k && j < 8; j++)
                    system[8 * i + j] -= factor * system[8 * k + j];
            }
        }
    }
}
