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
        fixed (int* start = pattern.LStart, column = pattern.LColumn)
        fixed (PackedBlock* lower = Lower, pivots = InversePivot)
        {
            for (nint i = 0, size = pattern.Size; i < size; i++)
                x[i] = pivots[i].Times(Gather(lower, column, start[i], start[i + 1], x, x[i]));
        }
    }

    /// <summary>x ← U⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Backward<T>(LaneArray<T> vector) where T : unmanaged, ILanes<T>
    {
        T* x = vector.Start;
        fixed (int* start = pattern.UStart, column = pattern.UColumn)
        fixed (PackedBlock* upper = Upper)
        {
            for (nint i = pattern.Size - 1; i >= 0; i--)
                x[i] = Gather(upper, column, start[i], start[i + 1], x, x[i]);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Gather<T>(PackedBlock* blocks, int* column, nint k, nint last, T* x, T straight)
        where T : unmanaged, ILanes<T>
    {
        T crossed = default;
        for (; k < last; k++)
        {
            T known = x[(nint)column[k]];
            straight = T.PairMulAdd(T.All(blocks[k].Diagonal), known, straight);
            crossed = T.PairMulAdd(T.All(blocks[k].Cross), known, crossed);
        }
        return T.PairAdd(straight, T.Swap(crossed));
    }
}
