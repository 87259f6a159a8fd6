using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Makes the intact factors solve for the network without one branch, a different one in each lane.
/// <para>
/// The outage takes a 4×4 block Δ out of the Jacobian at the rows and columns E of the branch's ends: J′ = LU − EΔEᵀ.
/// With W = L⁻¹E and C = EᵀU⁻¹, Woodbury's identity gives J′⁻¹r = U⁻¹(y + W·M·C·y), where y = L⁻¹r and M = (I − ΔCW)⁻¹Δ.
/// W and C are zero off the paths from the two ends to the root of the elimination tree, so the correction touches few nodes.
/// On the other lanes' paths a lane adds exact zeros, which keeps it independent of them.
/// </para>
/// </summary>
internal sealed unsafe class OutageCorrection<T>(FlowLanes<T> lanes, JacobianFactors factors) where T : unmanaged, ILanes<T>
{
    private readonly SparsePattern pattern = lanes.Model.Pattern;
    private readonly int[] path = new int[lanes.Model.Size];
    private readonly int[] placeOnPath = [.. Enumerable.Repeat(-1, lanes.Model.Size)];

    // For each node of the path: W as 2×4, then Cᵀ as 2×4.
    private readonly LaneArray<T> columns = new(16 * Math.Min(lanes.Model.Size, 2 * T.Count * lanes.Model.Pattern.Height));

    // The 4×8 system [I − ΔCW | Δ], which elimination turns into [I | M].
    private readonly LaneArray<T> system = new(32);
    private readonly LaneArray<T> product = new(16);
    private int length;

    /// <summary>Prepares for the loss of one branch in each of the first lanes. The lanes must hold the intact state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Prepare(ReadOnlySpan<int> branches)
    {
        FindPath(branches);
        columns.Span[..(16 * length)].Clear();
        system.Span.Clear();
        for (int lane = 0; lane < branches.Length; lane++)
        {
            ref readonly var branch = ref lanes.Model.Branches[branches[lane]];
            for (int part = 0; part < 16; part += 8)
            {
                int from = 16 * placeOnPath[branch.From] + part, to = 16 * placeOnPath[branch.To] + part;
                columns[from, lane] = columns[from + 5, lane] = columns[to + 2, lane] = columns[to + 7, lane] = 1;
            }
            var (fromFrom, fromTo, toFrom, toTo) = lanes.FlowTerms(branches[lane], lane);
            SetEnd(lane, 0, 2, fromFrom, fromTo);
            SetEnd(lane, 2, 0, toTo, toFrom);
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
            T* ct = columns.Start + 16 * place + 8;
            T first = y[2 * path[place]], second = y[2 * path[place] + 1];
            a += T.MulAdd(ct[0], first, ct[4] * second);
            b += T.MulAdd(ct[1], first, ct[5] * second);
            c += T.MulAdd(ct[2], first, ct[6] * second);
            d += T.MulAdd(ct[3], first, ct[7] * second);
        }
        T* m = system.Start + 4;
        T z0 = Dot(m, a, b, c, d), z1 = Dot(m + 8, a, b, c, d), z2 = Dot(m + 16, a, b, c, d), z3 = Dot(m + 24, a, b, c, d);
        for (int place = 0; place < length; place++)
        {
            y[2 * path[place]] += Dot(columns.Start + 16 * place, z0, z1, z2, z3);
            y[2 * path[place] + 1] += Dot(columns.Start + 16 * place + 4, z0, z1, z2, z3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Dot(T* row, T a, T b, T c, T d) => T.MulAdd(row[0], a, row[1] * b) + T.MulAdd(row[2], c, row[3] * d);

    /// <summary>Writes the rows of Δ for the power at one end, from that end's own and mutual terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SetEnd(int lane, int near, int far, System.Numerics.Complex own, System.Numerics.Complex mutual)
    {
        int p = 8 * near + 4, q = p + 8;
        (system[p + near, lane], system[p + near + 1, lane]) = (-mutual.Imaginary, 2 * own.Real + mutual.Real);
        (system[q + near, lane], system[q + near + 1, lane]) = (mutual.Real, 2 * own.Imaginary + mutual.Imaginary);
        (system[p + far, lane], system[p + far + 1, lane]) = (mutual.Imaginary, mutual.Real);
        (system[q + far, lane], system[q + far + 1, lane]) = (-mutual.Real, mutual.Imaginary);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindPath(ReadOnlySpan<int> branches)
    {
        for (; length > 0; length--)
            placeOnPath[path[length - 1]] = -1;
        foreach (int row in branches)
        {
            // The later end of a branch is an ancestor of the earlier one.
            ref readonly var branch = ref lanes.Model.Branches[row];
            for (int node = Math.Min(branch.From, branch.To); node >= 0 && placeOnPath[node] < 0; node = pattern.Parent(node))
                (placeOnPath[node], path[length++]) = (0, node);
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
        fixed (double* pivots = factors.InversePivot, lower = factors.Lower, upper = factors.Upper)
        fixed (int* start = pattern.UStart, column = pattern.UColumn, mirror = pattern.Mirror, placeOf = placeOnPath)
        {
            for (int place = 0; place < length; place++)
            {
                int node = path[place];
                T* w = columns.Start + 16 * place;
                double* pivot = pivots + 4 * node;
                for (int j = 0; j < 4; j++)
                {
                    T first = T.MulAdd(T.All(pivot[0]), w[j], T.All(pivot[1]) * w[4 + j]), second = T.MulAdd(T.All(pivot[2]), w[j], T.All(pivot[3]) * w[4 + j]);
                    (w[j], w[4 + j]) = (first, second);
                    for (int i = 0; i < 4; i++)
                        product[4 * i + j] += T.MulAdd(w[8 + i], first, w[12 + i] * second);
                }
                for (int k = start[node]; k < start[node + 1]; k++)
                {
                    T* above = columns.Start + 16 * placeOf[column[k]];
                    double* l = lower + 4 * mirror[k], u = upper + 4 * k;
                    Subtract(above, w, l[0], l[1]);
                    Subtract(above + 4, w, l[2], l[3]);
                    Subtract(above + 8, w + 8, u[0], u[2]);
                    Subtract(above + 12, w + 8, u[1], u[3]);
                }
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Subtract(T* row, T* rows, double first, double second)
        {
            T a = T.All(-first), b = T.All(-second);
            row[0] = T.MulAdd(a, rows[0], T.MulAdd(b, rows[4], row[0]));
            row[1] = T.MulAdd(a, rows[1], T.MulAdd(b, rows[5], row[1]));
            row[2] = T.MulAdd(a, rows[2], T.MulAdd(b, rows[6], row[2]));
            row[3] = T.MulAdd(a, rows[3], T.MulAdd(b, rows[7], row[3]));
        }
    }

    /// <summary>Gauss-Jordan without pivoting. A poor pivot only stalls its lane, which then goes to the full Newton kernel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Invert()
    {
        for (int i = 0; i < 4; i++)
        {
            for (int j = 0; j < 4; j++)
                system[8 * i + j] = T.All(i == j ? 1 : 0) - Dot(system.Start + 8 * i + 4, product[j], product[4 + j], product[8 + j], product[12 + j]);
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
