namespace OpfCluster.Grid.Flow;

/// <summary>
/// A SIMD vector of doubles with one power flow in each lane. Every operation acts lane by lane and is exactly
/// rounded, so a result depends on neither the vector's width nor the other lanes.
/// </summary>
internal interface ILanes<T> where T : unmanaged, ILanes<T>
{
    static abstract int Count { get; }
    static abstract T All(double value);
    static abstract T operator +(T a, T b);
    static abstract T operator -(T a, T b);
    static abstract T operator *(T a, T b);
    static abstract T operator /(T a, T b);
    static abstract T operator -(T a);

    /// <summary>a·b + c, rounded once.</summary>
    static abstract T MulAdd(T a, T b, T c);
    static abstract T Abs(T a);
    static abstract T Sqrt(T a);

    /// <summary>The larger value. With a NaN, processors differ, so callers detect NaN apart.</summary>
    static abstract T Max(T a, T b);

    static abstract T Min(T a, T b);

    /// <summary><paramref name="yes"/> where <paramref name="test"/> is above 0, else <paramref name="no"/>.</summary>
    static abstract T Where(T test, T yes, T no);

    /// <summary>A bit for each lane in which a is greater than b.</summary>
    static abstract int Above(T a, T b);

    // A lane can also hold a pair of single-precision numbers, which halves the work where a step need not be exact.
    static abstract T Pack(T first, T second);
    static abstract void Unpack(T pairs, out T first, out T second);
    static abstract T Swap(T pairs);
    static abstract T PairAdd(T a, T b);
    static abstract T PairMul(T a, T b);
    static abstract T PairMulAdd(T a, T b, T c);

    /// <summary>The larger of each two numbers, after a mask has cleared the new one or its sign. A NaN wins.</summary>
    static abstract T PairLargest(T largest, T pairs, T mask);
}
