using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace OpfCluster.Grid.Flow;

/// <summary>An array of vectors that starts on a cache line. Its indexers check bounds in debug builds only.</summary>
internal readonly unsafe struct LaneArray<T> where T : unmanaged, ILanes<T>
{
    private const int CacheLine = 64;

    // Pinned, so the pointer holds for as long as this keeps the array alive.
    private readonly double[] storage;

    public LaneArray(int length)
    {
        Length = length;
        int paddedLength = checked(length * T.Count + CacheLine / sizeof(double));
        storage = GC.AllocateArray<double>(paddedLength, pinned: true);

        nint address = (nint)Unsafe.AsPointer(ref MemoryMarshal.GetArrayDataReference(storage));
        Start = (T*)((address + CacheLine - 1) & -CacheLine);
    }

    public LaneArray(ReadOnlySpan<double> values) : this(values.Length) => Broadcast(values);

    public int Length { get; }
    public T* Start { get; }
    public Span<T> Span => new(Start, Length);

    public ref T this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((uint)index < Length);
            return ref Start[index];
        }
    }

    public ref double this[int index, int lane]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            Debug.Assert((uint)index < Length && (uint)lane < T.Count);
            return ref ((double*)(Start + index))[lane];
        }
    }

    /// <summary>Gives every lane the same values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Broadcast(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < Length; i++)
            Start[i] = T.All(values[i]);
    }

    public void CopyFrom(LaneArray<T> source) => source.Span.CopyTo(Span);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CopyLane(int lane, double[] values)
    {
        for (int i = 0; i < Length; i++)
            values[i] = this[i, lane];
    }

    public double[] ToArray(int lane)
    {
        var values = new double[Length];
        CopyLane(lane, values);
        return values;
    }
}

/// <summary>Single lanes of a vector, and sets of lanes as bits.</summary>
internal static class Lane
{
    public static bool Has(this int lanes, int lane) => (lanes >> lane & 1) != 0;

    public static int First(int count) => (1 << count) - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Of<T>(T vector, int lane) where T : unmanaged, ILanes<T> =>
        Unsafe.Add(ref Unsafe.As<T, double>(ref vector), lane);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double At<T>(ref T vector, int lane) where T : unmanaged, ILanes<T> =>
        ref Unsafe.Add(ref Unsafe.As<T, double>(ref vector), lane);

    /// <summary>1 in the given lanes, 0 in the others.</summary>
    public static T Ones<T>(int lanes) where T : unmanaged, ILanes<T>
    {
        T ones = default;
        for (int lane = 0; lane < T.Count; lane++)
            At(ref ones, lane) = lanes.Has(lane) ? 1 : 0;
        return ones;
    }
}
