using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// Polar Newton-Raphson with a power flow of its own in each lane.
/// <para>
/// Node i feeds S_i = Σ_j t_ij into the network, where t_ij = V_i·conj(Y_ij·V_j) = a + jb. The unknowns are the
/// angle θ_j and the relative change of |V_j|. In those, the block ∂(P_i, Q_i)/∂(θ_j, ln|V_j|) is
/// [b, a; −a, b], and the diagonal block has [−Q_i, P_i; P_i, Q_i] on top of that.
/// </para>
/// <para>
/// The Jacobian is factorised as J = L·U with 2×2 pivots on the diagonal of L. Each row is built, eliminated and
/// substituted forwards at once, so only U is ever stored. A held angle or magnitude is masked out of its pivot's
/// inverse, which makes its step exactly 0: PQ, PV and reference buses are then the same code, and may differ from lane
/// to lane.
/// </para>
/// </summary>
internal sealed unsafe class NewtonKernel<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>Ends a lane that keeps gaining a little but does not converge.</summary>
    private const int MostSteps = 25;

    /// <summary>A lane is given up after this many steps without a new least mismatch, as others wait for it.</summary>
    private const int MostStepsWithoutGain = 3;

    /// <summary>A mismatch of this many p.u. means that the lane has diverged.</summary>
    private const double DivergedMismatch = 1e8;

    /// <summary>
    /// Where the entries of a lane's inverted pivots sum to this, a fixed pivot is nearly singular, and the lane takes
    /// a <see cref="PivotingStep"/>.
    /// </summary>
    private const double LargestInversePivot = 1e7;

    private readonly SparsePattern pattern = lanes.Model.Pattern;
    private readonly LaneArray<T> own = new(2 * lanes.Model.Size);
    private readonly LaneArray<T> mutual = new(2 * lanes.Model.Pattern.YColumn.Length);
    private readonly LaneArray<T> upper = new(4 * lanes.Model.Pattern.UColumn.Length);
    private readonly LaneArray<T> row = new(4 * lanes.Model.Pattern.LongestRow);
    private readonly LaneArray<T> step = new(2 * lanes.Model.Size);
    private readonly SchemeJacobian<T> schemes = new(lanes);

    /// <summary>
    /// Whether the factors are those of the lanes' present state, so each further lane is only copied.
    /// </summary>
    private bool areFactorsCurrent;

    /// <summary>The lanes whose steps are counted. Any other holds a copy of the first.</summary>
    public int Counted { get; set; } = -1;

    /// <summary>Steps taken, over those lanes.</summary>
    public long Steps { get; private set; }

    /// <summary>The step that was last found: a change of angle and a relative change of size for each node.</summary>
    public LaneArray<T> Step => step;

    /// <inheritdoc cref="SchemeJacobian{T}.Lag"/>
    public T SchemeLag { get => schemes.Lag; set => schemes.Lag = value; }

    /// <summary>L and the pivots' inverses, which only a second solve with the same factors needs.</summary>
    private KeptFactors Kept => field ??= new KeptFactors(new(4 * pattern.LColumn.Length), new(4 * pattern.Size));

    public AdmittanceSolver<T> CreateAdmittanceSolver() => new(lanes.Model, own, mutual);

    /// <summary>Builds each lane's admittance matrix from its taps, shunts and closed branches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assemble()
    {
        var model = lanes.Model;
        mutual.Span.Clear();
        for (int node = 0; node < model.Size; node++)
        {
            own[2 * node] = T.All(model.Conductance[node]) + lanes.ShuntChange[2 * node];
            own[2 * node + 1] = lanes.Susceptance[node] + lanes.ShuntChange[2 * node + 1];
        }
        foreach (int k in model.ModelledBranches)
        {
            ref readonly var branch = ref model.Branches[k];
            T closed = lanes.Closed[k];
            T once = closed * lanes.InverseRatio[k];
            Add(own.Start + 2 * branch.From, branch.FromFrom, once * lanes.InverseRatio[k]);
            Add(own.Start + 2 * branch.To, branch.ToTo, closed);
            if (branch.AtFromBus != 0)
                Add(own.Start + 2 * branch.From, branch.AtFromBus, closed);
            T straight = lanes.Turn is null ? once : once * lanes.Turn.Value[2 * k];
            Add(mutual.Start + 2 * branch.Forward, branch.FromTo, straight);
            Add(mutual.Start + 2 * branch.Backward, branch.ToFrom, straight);
            if (lanes.Turn is null)
                continue;
            T across = once * lanes.Turn.Value[2 * k + 1];
            Add(mutual.Start + 2 * branch.Forward, Complex.ImaginaryOne * branch.FromTo, across);
            Add(mutual.Start + 2 * branch.Backward, -Complex.ImaginaryOne * branch.ToFrom, across);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void Add(T* entry, Complex admittance, T scale)
        {
            entry[0] = T.MulAdd(T.All(admittance.Real), scale, entry[0]);
            entry[1] = T.MulAdd(T.All(admittance.Imaginary), scale, entry[1]);
        }
    }

    /// <summary>
    /// Takes one step or more in the given lanes, until no mismatch passes the tolerance. Gives the lanes that got
    /// there.
    /// </summary>
    public int Solve(int active, double tolerance)
    {
        Span<double> least = stackalloc double[T.Count];
        Span<int> leastAt = stackalloc int[T.Count];
        least.Fill(double.MaxValue);
        int converged = 0;

        Mismatch();
        for (int count = 1; active != 0; count++)
        {
            FindStep(active, keep: null);
            TakeStep(active);
            T worst = Mismatch();
            for (int lane = 0; lane < T.Count; lane++)
            {
                if (!active.Has(lane))
                    continue;

                double mismatch = Lane.Of(worst, lane);
                if (mismatch < least[lane])
                {
                    least[lane] = mismatch;
                    leastAt[lane] = count;
                }
                if (mismatch < tolerance)
                    converged |= 1 << lane;

                bool hasDiverged = !(mismatch < DivergedMismatch);
                bool hasStalled = count == MostSteps || count - leastAt[lane] == MostStepsWithoutGain;
                if (mismatch < tolerance || hasDiverged || hasStalled)
                    active &= ~(1 << lane);
            }
        }
        return converged;
    }

    /// <summary>Updates the power that each node feeds in, and gives each lane's largest mismatch, or NaN.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public T Mismatch()
    {
        areFactorsCurrent = false;
        T* voltage = lanes.Voltage.Start;
        T* power = lanes.Power.Start;
        T* target = lanes.Target.Start;
        T* free = lanes.Free.Start;
        T* y = mutual.Start;
        T* diagonal = own.Start;
        T worst = default, sum = default;
        fixed (int* start = pattern.YStart, column = pattern.YColumn)
        {
            for (nint i = 0, k = 0, end = 2 * pattern.Size; i < end; i += 2)
            {
                // With V = e + jf and Y = g + jb, the current is Σ(ge − bf) + j·Σ(gf + be).
                T e = voltage[i], f = voltage[i + 1];
                T ge = diagonal[i] * e, bf = diagonal[i + 1] * f;
                T im = T.MulAdd(diagonal[i], f, diagonal[i + 1] * e);
                for (nint last = start[(i >> 1) + 1]; k < last; k++)
                {
                    T* other = voltage + 2 * (nint)column[k];
                    T g = y[2 * k], b = y[2 * k + 1];
                    ge = T.MulAdd(g, other[0], ge);
                    bf = T.MulAdd(b, other[1], bf);
                    im += T.MulAdd(g, other[1], b * other[0]);
                }

                T re = ge - bf;
                T p = T.MulAdd(e, re, f * im);
                T q = f * re - e * im;
                power[i] = p;
                power[i + 1] = q;
                T gap = T.Max(T.Abs(target[i] - p) * free[i], T.Abs(target[i + 1] - q) * free[i + 1]);
                worst = T.Max(worst, gap);
                sum += p + q;
            }
        }

        // Max may drop a NaN, but sum·0 keeps it.
        return T.MulAdd(sum, default, lanes.Schemes.Length == 0 ? worst : schemes.FollowState());
    }

    /// <summary>Copies one lane's admittances, and the factors of its Jacobian at its present state.</summary>
    public void Capture(int lane, JacobianFactors factors)
    {
        var kept = Kept;
        if (!areFactorsCurrent)
            Factorise(kept);
        areFactorsCurrent = true;

        own.CopyLane(lane, factors.Own);
        mutual.CopyLane(lane, factors.Mutual);
        lanes.Free.CopyLane(lane, factors.Free);
        kept.Lower.CopyLane(lane, factors.Lower);
        kept.InversePivot.CopyLane(lane, factors.InversePivot);
        upper.CopyLane(lane, factors.Upper);
        schemes.ListOutputs(lane, factors.Outputs);
    }

    public void ForgetFactors() => areFactorsCurrent = false;

    /// <summary>
    /// Finds Newton's step for the last mismatch, and turns some further injections into the step that they would
    /// cause. Gives the lanes whose pivots were too poor for the latter.
    /// </summary>
    public int FindSteps(int active, LaneArray<T> injections)
    {
        int poor = FindStep(active, Kept);
        SubstituteForwards(injections.Start);
        SubstituteBackwards(injections.Start);
        schemes.TakeOutputs(injections, areKept: false);
        return poor;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void TakeStep(int active)
    {
        Steps += BitOperations.PopCount((uint)(active & Counted));
        T moving = Lane.Ones<T>(active);
        for (int i = 0; i < step.Length; i += 2)
        {
            T angle = T.Where(moving, step[i], default), growth = T.Where(moving, step[i + 1], default);
            FlowLanes<T>.Move(lanes.Voltage.Start + i, angle, growth);
        }
    }

    /// <summary>What a step adds, to first order, to the active power that one lane's node feeds in.</summary>
    public double ActivePowerChange(int node, int lane, LaneArray<T> change)
    {
        Complex voltage = lanes.VoltageAt(node, lane);
        double sum = lanes.Power[2 * node, lane] * change[2 * node + 1, lane]
            - lanes.Power[2 * node + 1, lane] * change[2 * node, lane]
            + TermChange(node, own, node);
        for (int k = pattern.YStart[node]; k < pattern.YStart[node + 1]; k++)
            sum += TermChange(pattern.YColumn[k], mutual, k);
        return sum;

        double TermChange(int other, LaneArray<T> admittances, int entry)
        {
            var admittance = new Complex(admittances[2 * entry, lane], admittances[2 * entry + 1, lane]);
            Complex term = voltage * Complex.Conjugate(admittance * lanes.VoltageAt(other, lane));
            return term.Imaginary * change[2 * other, lane] + term.Real * change[2 * other + 1, lane];
        }
    }

    /// <summary>Gives the lanes that needed pivoting.</summary>
    private int FindStep(int active, KeptFactors? keep)
    {
        T inverses = Factorise(keep);
        int poor = active & ~T.Above(T.All(LargestInversePivot), inverses);
        SubstituteBackwards(step.Start);
        for (int lane = 0; poor >> lane != 0; lane++)
        {
            if (poor.Has(lane) && Counted.Has(lane))
                PivotingStep.Solve(lanes, own, mutual, lane, step);
            else if (poor.Has(lane))
                CopyFirstStep(lane);
        }

        schemes.TakeOutputs(step, areKept: true);
        return poor;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubstituteForwards(T* x)
    {
        T* lower = Kept.Lower.Start;
        T* pivot = Kept.InversePivot.Start;
        fixed (int* start = pattern.LStart, column = pattern.LColumn)
        {
            for (nint i = 0, size = pattern.Size; i < size; i++, pivot += 4)
            {
                SubtractRow(lower, column, start[i], start[i + 1], x, x + 2 * i);
                T first = x[2 * i], second = x[2 * i + 1];
                x[2 * i] = T.MulAdd(pivot[0], first, pivot[1] * second);
                x[2 * i + 1] = T.MulAdd(pivot[2], first, pivot[3] * second);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SubstituteBackwards(T* x)
    {
        T* blocks = upper.Start;
        fixed (int* start = pattern.UStart, column = pattern.UColumn)
        {
            for (nint i = pattern.Size - 1; i >= 0; i--)
                SubtractRow(blocks, column, start[i], start[i + 1], x, x + 2 * i);
        }
    }

    /// <summary>Takes a row of blocks, times x, from a pair.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractRow(T* blocks, int* column, nint k, nint last, T* x, T* pair)
    {
        T first = default, second = default;
        for (; k < last; k++)
        {
            T* block = blocks + 4 * k;
            T* known = x + 2 * (nint)column[k];
            first = T.MulAdd(block[0], known[0], T.MulAdd(block[1], known[1], first));
            second = T.MulAdd(block[2], known[0], T.MulAdd(block[3], known[1], second));
        }

        pair[0] -= first;
        pair[1] -= second;
    }

    private void CopyFirstStep(int lane)
    {
        for (int i = 0; i < step.Length; i++)
            step[i, lane] = step[i, 0];
    }

    /// <summary>
    /// Leaves U in <c>upper</c> and the forward-substituted mismatch in <c>step</c>. Gives the size of the pivots'
    /// inverses, or NaN.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T Factorise(KeptFactors? keep)
    {
        T* voltage = lanes.Voltage.Start;
        T* power = lanes.Power.Start;
        T* target = lanes.Target.Start;
        T* free = lanes.Free.Start;
        T* work = row.Start;
        T* x = step.Start;
        T* u = upper.Start;
        T* y = mutual.Start;
        T* diagonal = own.Start;
        T one = T.All(1);
        T inverses = default;
        fixed (int* yStart = pattern.YStart, yColumn = pattern.YColumn, ySlot = pattern.YSlot)
        fixed (int* lStart = pattern.LStart, lColumn = pattern.LColumn)
        fixed (int* uStart = pattern.UStart, updates = pattern.UpdateSlot)
        {
            int* update = updates;
            for (nint i = 0, size = pattern.Size; i < size; i++)
            {
                // Build the row. Only one with fill needs clearing, as all blocks of any other are overwritten.
                nint before = lStart[i + 1] - lStart[i], after = uStart[i + 1] - uStart[i];
                if (before + after > yStart[i + 1] - yStart[i])
                {
                    for (T* block = work, end = work + 4 * (before + after + 1); block < end; block += 4)
                        block[0] = block[1] = block[2] = block[3] = default;
                }
                T e = voltage[2 * i], f = voltage[2 * i + 1];
                for (nint k = yStart[i], last = yStart[i + 1]; k < last; k++)
                {
                    T* other = voltage + 2 * (nint)yColumn[k];
                    T* block = work + 4 * (nint)ySlot[k];
                    T re = y[2 * k] * other[0] - y[2 * k + 1] * other[1];
                    T im = T.MulAdd(y[2 * k], other[1], y[2 * k + 1] * other[0]);
                    T a = T.MulAdd(e, re, f * im);
                    T b = f * re - e * im;
                    block[0] = block[3] = b;
                    block[1] = a;
                    block[2] = -a;
                }

                T* pivot = work + 4 * before;
                T squared = T.MulAdd(e, e, f * f);
                T ownA = diagonal[2 * i] * squared, ownB = diagonal[2 * i + 1] * squared;
                T p = power[2 * i], q = power[2 * i + 1];
                pivot[0] = -(ownB + q);
                pivot[1] = ownA + p;
                pivot[2] = p - ownA;
                pivot[3] = q - ownB;
                if (schemes.Changes(i))
                    schemes.Change((int)i, work, pivot);
                T first = target[2 * i] - power[2 * i], second = target[2 * i + 1] - power[2 * i + 1];

                // Eliminate with the rows above, in the row and in its mismatch.
                for (nint l = 0; l < before; l++)
                {
                    nint k = lColumn[lStart[i] + l];
                    T l0 = -work[4 * l], l1 = -work[4 * l + 1], l2 = -work[4 * l + 2], l3 = -work[4 * l + 3];
                    first = T.MulAdd(l0, x[2 * k], T.MulAdd(l1, x[2 * k + 1], first));
                    second = T.MulAdd(l2, x[2 * k], T.MulAdd(l3, x[2 * k + 1], second));

                    T* above = u + 4 * (nint)uStart[k];
                    for (T* end = u + 4 * (nint)uStart[k + 1]; above < end; above += 4)
                    {
                        T* block = work + 4 * (nint)(*update++);
                        T u0 = above[0], u1 = above[1], u2 = above[2], u3 = above[3];
                        block[0] = T.MulAdd(l0, u0, T.MulAdd(l1, u2, block[0]));
                        block[1] = T.MulAdd(l0, u1, T.MulAdd(l1, u3, block[1]));
                        block[2] = T.MulAdd(l2, u0, T.MulAdd(l3, u2, block[2]));
                        block[3] = T.MulAdd(l2, u1, T.MulAdd(l3, u3, block[3]));
                    }
                }

                // Invert the pivot, with its held unknowns masked out.
                T freeAngle = free[2 * i], freeSize = free[2 * i + 1];
                T both = freeAngle * freeSize;
                T d0 = T.Where(freeAngle, pivot[0], one);
                T d1 = pivot[1] * both;
                T d2 = pivot[2] * both;
                T d3 = T.Where(freeSize, pivot[3], one);
                T scale = one / (d0 * d3 - d1 * d2);
                T i0 = d3 * freeAngle * scale;
                T i1 = -d1 * scale;
                T i2 = -d2 * scale;
                T i3 = d0 * freeSize * scale;
                inverses += T.Abs(i0) + T.Abs(i1) + (T.Abs(i2) + T.Abs(i3));

                // Multiply the mismatch and the rest of the row by that inverse.
                x[2 * i] = T.MulAdd(i0, first, i1 * second);
                x[2 * i + 1] = T.MulAdd(i2, first, i3 * second);
                T* result = u + 4 * (nint)uStart[i];
                for (T* block = pivot + 4, end = block + 4 * after; block < end; block += 4, result += 4)
                {
                    T w0 = block[0], w1 = block[1], w2 = block[2], w3 = block[3];
                    result[0] = T.MulAdd(i0, w0, i1 * w2);
                    result[1] = T.MulAdd(i0, w1, i1 * w3);
                    result[2] = T.MulAdd(i2, w0, i3 * w2);
                    result[3] = T.MulAdd(i2, w1, i3 * w3);
                }

                if (keep is null)
                    continue;
                (pivot[0], pivot[1], pivot[2], pivot[3]) = (i0, i1, i2, i3);
                for (nint k = 0; k < 4 * before; k++)
                    keep.Lower.Start[4 * lStart[i] + k] = work[k];
                for (nint k = 0; k < 4; k++)
                    keep.InversePivot.Start[4 * i + k] = pivot[k];
            }
        }
        return inverses;
    }

    private sealed record KeptFactors(LaneArray<T> Lower, LaneArray<T> InversePivot);
}
