using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// The admittances and Jacobian factors of one state, in the form that <see cref="NewtonKernel{T}"/> describes. They
/// are plain numbers that all lanes share, so they stay in the cache while each lane solves for a right-hand side of
/// its own.
/// </summary>
internal sealed unsafe class JacobianFactors(SparsePattern pattern)
{
    public double[] Own { get; } = new double[2 * pattern.Size];
    public double[] Mutual { get; } = new double[2 * pattern.YColumn.Length];
    public double[] Free { get; } = new double[2 * pattern.Size];
    public double[] Lower { get; } = new double[4 * pattern.LColumn.Length];
    public double[] InversePivot { get; } = new double[4 * pattern.Size];
    public double[] Upper { get; } = new double[4 * pattern.UColumn.Length];

    /// <summary>The unknowns that are a remote scheme's output. Nothing depends on one but the balances.</summary>
    public List<int> Outputs { get; } = [];

    /// <summary>x ← J⁻¹x. Held unknowns come out as 0, and their equations are ignored.</summary>
    public void Solve<T>(LaneArray<T> x) where T : unmanaged, ILanes<T>
    {
        Forward(x);
        Backward(x);
        ClearOutputs(x);
    }

    private void ClearOutputs<T>(LaneArray<T> x) where T : unmanaged, ILanes<T>
    {
        foreach (int unknown in Outputs)
            x[unknown] = default;
    }

    /// <summary>x ← L⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward<T>(LaneArray<T> vector) where T : unmanaged, ILanes<T>
    {
        T* x = vector.Start;
        fixed (int* start = pattern.LStart, column = pattern.LColumn)
        fixed (double* lower = Lower, pivots = InversePivot)
        {
            for (nint i = 0, size = pattern.Size; i < size; i++)
            {
                Gather(lower, column, start[i], start[i + 1], x, x + 2 * i, out T first, out T second);
                double* pivot = pivots + 4 * i;
                x[2 * i] = T.MulAdd(T.All(pivot[0]), first, T.All(pivot[1]) * second);
                x[2 * i + 1] = T.MulAdd(T.All(pivot[2]), first, T.All(pivot[3]) * second);
            }
        }
    }

    /// <summary>x ← U⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward<T>(LaneArray<T> vector) where T : unmanaged, ILanes<T>
    {
        T* x = vector.Start;
        fixed (int* start = pattern.UStart, column = pattern.UColumn)
        fixed (double* upper = Upper)
        {
            for (nint i = pattern.Size - 1; i >= 0; i--)
                Gather(upper, column, start[i], start[i + 1], x, x + 2 * i, out x[2 * i], out x[2 * i + 1]);
        }
    }

    /// <summary>x ← J⁻ᵀx.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveTransposed<T>(LaneArray<T> vector) where T : unmanaged, ILanes<T>
    {
        ClearOutputs(vector);
        T* x = vector.Start;
        fixed (int* uStart = pattern.UStart, uColumn = pattern.UColumn)
        fixed (int* lStart = pattern.LStart, lColumn = pattern.LColumn)
        fixed (double* upper = Upper, lower = Lower, pivots = InversePivot)
        {
            for (nint i = 0, size = pattern.Size; i < size; i++)
                Scatter(upper, uColumn, uStart[i], uStart[i + 1], x, x[2 * i], x[2 * i + 1]);
            for (nint i = pattern.Size - 1; i >= 0; i--)
            {
                double* pivot = pivots + 4 * i;
                T first = T.MulAdd(T.All(pivot[0]), x[2 * i], T.All(pivot[2]) * x[2 * i + 1]);
                T second = T.MulAdd(T.All(pivot[1]), x[2 * i], T.All(pivot[3]) * x[2 * i + 1]);
                x[2 * i] = first;
                x[2 * i + 1] = second;
                Scatter(lower, lColumn, lStart[i], lStart[i + 1], x, first, second);
            }
        }
    }

    /// <summary>The pair at <paramref name="own"/>, less a row of blocks times x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Gather<T>(
        double* blocks, int* column, nint k, nint last, T* x, T* own, out T first, out T second)
        where T : unmanaged, ILanes<T>
    {
        // Four sums, so that no addition waits for the one before it.
        T a = default, b = default, c = default, d = default;
        for (; k < last; k++)
        {
            T* known = x + 2 * (nint)column[k];
            double* block = blocks + 4 * k;
            T angle = known[0], size = known[1];
            a = T.MulAdd(T.All(block[0]), angle, a);
            b = T.MulAdd(T.All(block[1]), size, b);
            c = T.MulAdd(T.All(block[2]), angle, c);
            d = T.MulAdd(T.All(block[3]), size, d);
        }
        first = own[0] - (a + b);
        second = own[1] - (c + d);
    }

    /// <summary>Takes a row of blocks, transposed, times the given pair from x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter<T>(double* blocks, int* column, nint k, nint last, T* x, T first, T second)
        where T : unmanaged, ILanes<T>
    {
        for (; k < last; k++)
        {
            T* other = x + 2 * (nint)column[k];
            double* block = blocks + 4 * k;
            other[0] -= T.MulAdd(T.All(block[0]), first, T.All(block[2]) * second);
            other[1] -= T.MulAdd(T.All(block[1]), first, T.All(block[3]) * second);
        }
    }
}
