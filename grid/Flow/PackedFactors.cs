using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>
/// A 2×2 block [a, b; c, d] in single precision, as the pairs (a, d) and (c, b), each in the bits of a double.
/// Its product with a pair x is Diagonal·x + swap(Cross·x), so a row of blocks needs one swap in all.
/// </summary>
internal readonly record struct PackedBlock(double Diagonal, double Cross)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Pair(double first, double second)
    {
        ulong low = BitConverter.SingleToUInt32Bits((float)first);
        ulong high = BitConverter.SingleToUInt32Bits((float)second);
        return BitConverter.UInt64BitsToDouble(low | high << 32);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double First, double Second) Parts(double pair)
    {
        ulong bits = BitConverter.DoubleToUInt64Bits(pair);
        return (BitConverter.UInt32BitsToSingle((uint)bits), BitConverter.UInt32BitsToSingle((uint)(bits >> 32)));
    }

    /// <summary>The sum of each lane's pair, as a double.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Sum<T>(T pairs) where T : unmanaged, ILanes<T>
    {
        T.Unpack(pairs, out T first, out T second);
        return first + second;
    }

    /// <summary>Adds a product in two parts, of which the crossed one is still to be swapped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddProduct<T>(T pairs, ref T straight, ref T crossed) where T : unmanaged, ILanes<T>
    {
        straight = T.PairMulAdd(T.All(Diagonal), pairs, straight);
        crossed = T.PairMulAdd(T.All(Cross), pairs, crossed);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Times<T>(T x) where T : unmanaged, ILanes<T> =>
        T.PairMulAdd(T.All(Diagonal), x, T.Swap(T.PairMul(T.All(Cross), x)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T TransposedTimes<T>(T x) where T : unmanaged, ILanes<T> =>
        T.PairMulAdd(T.All(Diagonal), x, T.PairMul(T.All(Cross), T.Swap(x)));
}

/// <summary>
/// <see cref="JacobianFactors"/> in single precision, for vectors that hold a node's two unknowns in one lane. The
/// off-diagonal blocks are negated.
/// </summary>
internal sealed unsafe class PackedFactors(SparsePattern pattern)
{
    public PackedBlock[] Lower { get; } = new PackedBlock[pattern.LColumn.Length];
    public PackedBlock[] InversePivot { get; } = new PackedBlock[pattern.Size];
    public PackedBlock[] Upper { get; } = new PackedBlock[pattern.UColumn.Length];

    public void Load(JacobianFactors factors)
    {
        Pack(factors.Lower, -1, Lower);
        Pack(factors.InversePivot, 1, InversePivot);
        Pack(factors.Upper, -1, Upper);
    }

    /// <summary>x ← L⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward<T>(LaneArray<T> vector) where T : unmanaged, ILanes<T>
    {
        T* x = vector.Start;
        fixed (int* start = pattern.LStart, columns = pattern.LColumn)
        fixed (PackedBlock* lower = Lower, pivots = InversePivot)
        {
            PackedBlock* block = lower, pivot = pivots;
            int* column = columns, next = start + 1;
            for (T* unknown = x, end = x + pattern.Size; unknown < end; unknown++, pivot++, next++)
            {
                T straight = *unknown, crossed = default;
                for (int* last = columns + *next; column < last; column++, block++)
                    block->AddProduct(x[(nint)(*column)], ref straight, ref crossed);
                *unknown = pivot->Times(T.PairAdd(straight, T.Swap(crossed)));
            }
        }
    }

    /// <summary>The same for a vector that is 0 off some paths.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Forward<T>(LaneArray<T> vector, EliminationPaths paths) where T : unmanaged, ILanes<T>
    {
        T* x = vector.Start;
        fixed (int* start = pattern.LStart, columns = pattern.LColumn)
        fixed (PackedBlock* lower = Lower, pivots = InversePivot)
        {
            foreach (nint node in paths.Nodes())
            {
                T straight = x[node], crossed = default;
                for (nint k = start[node], last = start[node + 1]; k < last; k++)
                    lower[k].AddProduct(x[(nint)columns[k]], ref straight, ref crossed);
                x[node] = pivots[node].Times(T.PairAdd(straight, T.Swap(crossed)));
            }
        }
    }

    /// <summary>x ← U⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward<T>(LaneArray<T> vector) where T : unmanaged, ILanes<T>
    {
        T* x = vector.Start;
        fixed (int* start = pattern.UStart, columns = pattern.UColumn)
        fixed (PackedBlock* upper = Upper)
        {
            int* next = start + pattern.Size;
            PackedBlock* block = upper + *next;
            int* column = columns + *next;
            for (T* unknown = x + pattern.Size - 1; unknown >= x; unknown--)
            {
                T straight = *unknown, crossed = default;
                for (int* first = columns + *--next; column > first;)
                    (--block)->AddProduct(x[(nint)(*--column)], ref straight, ref crossed);
                *unknown = T.PairAdd(straight, T.Swap(crossed));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Pack(double[] blocks, double sign, PackedBlock[] packed)
    {
        for (int k = 0; k < packed.Length; k++)
        {
            double diagonal = PackedBlock.Pair(sign * blocks[4 * k], sign * blocks[4 * k + 3]);
            double cross = PackedBlock.Pair(sign * blocks[4 * k + 2], sign * blocks[4 * k + 1]);
            packed[k] = new PackedBlock(diagonal, cross);
        }
    }
}
