using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace OpfCluster.Grid.Flow;

// The runtime's own interface over the three vector widths is not public, so each gets a thin wrapper.

internal readonly struct Lanes512(Vector512<double> value) : ILanes<Lanes512>
{
    private readonly Vector512<double> v = value;

    public static int Count => 8;

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 All(double value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator +(Lanes512 a, Lanes512 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 a, Lanes512 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator *(Lanes512 a, Lanes512 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator /(Lanes512 a, Lanes512 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 operator -(Lanes512 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 MulAdd(Lanes512 a, Lanes512 b, Lanes512 c) => new(Vector512.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Abs(Lanes512 a) => new(Vector512.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Sqrt(Lanes512 a) => new(Vector512.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Max(Lanes512 a, Lanes512 b) => new(Vector512.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Min(Lanes512 a, Lanes512 b) => new(Vector512.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Where(Lanes512 test, Lanes512 yes, Lanes512 no) =>
        new(Vector512.ConditionalSelect(Vector512.GreaterThan(test.v, default), yes.v, no.v));

    [MethodImpl(AggressiveInlining)]
    public static int Above(Lanes512 a, Lanes512 b) =>
        (int)Vector512.GreaterThan(a.v, b.v).ExtractMostSignificantBits();

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Pack(Lanes512 first, Lanes512 second)
    {
        var both = Vector512.Narrow(first.v, second.v);
        var pairs = Vector512.Shuffle(both, Vector512.Create(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
        return new(pairs.AsDouble());
    }

    [MethodImpl(AggressiveInlining)]
    public static void Unpack(Lanes512 pairs, out Lanes512 first, out Lanes512 second)
    {
        var singles = pairs.v.AsSingle();
        var both = Vector512.Shuffle(singles, Vector512.Create(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15));
        first = new(Vector512.WidenLower(both));
        second = new(Vector512.WidenUpper(both));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 Swap(Lanes512 pairs) => new(
        Vector512.Shuffle(pairs.v.AsSingle(), Vector512.Create(1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14))
            .AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 PairAdd(Lanes512 a, Lanes512 b) => new((a.v.AsSingle() + b.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 PairMul(Lanes512 a, Lanes512 b) => new((a.v.AsSingle() * b.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 PairMulAdd(Lanes512 a, Lanes512 b, Lanes512 c) =>
        new(Vector512.FusedMultiplyAdd(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes512 PairLargest(Lanes512 largest, Lanes512 pairs, Lanes512 mask) =>
        new(Vector512.Max(largest.v.AsInt32(), pairs.v.AsInt32() & mask.v.AsInt32()).AsDouble());
}

internal readonly struct Lanes256(Vector256<double> value) : ILanes<Lanes256>
{
    private readonly Vector256<double> v = value;

    public static int Count => 4;

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 All(double value) => new(Vector256.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator +(Lanes256 a, Lanes256 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator -(Lanes256 a, Lanes256 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator *(Lanes256 a, Lanes256 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator /(Lanes256 a, Lanes256 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 operator -(Lanes256 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 MulAdd(Lanes256 a, Lanes256 b, Lanes256 c) => new(Vector256.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Abs(Lanes256 a) => new(Vector256.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Sqrt(Lanes256 a) => new(Vector256.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Max(Lanes256 a, Lanes256 b) => new(Vector256.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Min(Lanes256 a, Lanes256 b) => new(Vector256.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Where(Lanes256 test, Lanes256 yes, Lanes256 no) =>
        new(Vector256.ConditionalSelect(Vector256.GreaterThan(test.v, default), yes.v, no.v));

    [MethodImpl(AggressiveInlining)]
    public static int Above(Lanes256 a, Lanes256 b) =>
        (int)Vector256.GreaterThan(a.v, b.v).ExtractMostSignificantBits();

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Pack(Lanes256 first, Lanes256 second)
    {
        var both = Vector256.Narrow(first.v, second.v);
        var pairs = Vector256.Shuffle(both, Vector256.Create(0, 4, 1, 5, 2, 6, 3, 7));
        return new(pairs.AsDouble());
    }

    [MethodImpl(AggressiveInlining)]
    public static void Unpack(Lanes256 pairs, out Lanes256 first, out Lanes256 second)
    {
        var singles = pairs.v.AsSingle();
        var both = Vector256.Shuffle(singles, Vector256.Create(0, 2, 4, 6, 1, 3, 5, 7));
        first = new(Vector256.WidenLower(both));
        second = new(Vector256.WidenUpper(both));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 Swap(Lanes256 pairs) => new(
        Vector256.Shuffle(pairs.v.AsSingle(), Vector256.Create(1, 0, 3, 2, 5, 4, 7, 6)).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 PairAdd(Lanes256 a, Lanes256 b) => new((a.v.AsSingle() + b.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 PairMul(Lanes256 a, Lanes256 b) => new((a.v.AsSingle() * b.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 PairMulAdd(Lanes256 a, Lanes256 b, Lanes256 c) =>
        new(Vector256.FusedMultiplyAdd(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes256 PairLargest(Lanes256 largest, Lanes256 pairs, Lanes256 mask) =>
        new(Vector256.Max(largest.v.AsInt32(), pairs.v.AsInt32() & mask.v.AsInt32()).AsDouble());
}

internal readonly struct Lanes128(Vector128<double> value) : ILanes<Lanes128>
{
    private readonly Vector128<double> v = value;

    public static int Count => 2;

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 All(double value) => new(Vector128.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator +(Lanes128 a, Lanes128 b) => new(a.v + b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator -(Lanes128 a, Lanes128 b) => new(a.v - b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator *(Lanes128 a, Lanes128 b) => new(a.v * b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator /(Lanes128 a, Lanes128 b) => new(a.v / b.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 operator -(Lanes128 a) => new(-a.v);

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 MulAdd(Lanes128 a, Lanes128 b, Lanes128 c) => new(Vector128.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Abs(Lanes128 a) => new(Vector128.Abs(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Sqrt(Lanes128 a) => new(Vector128.Sqrt(a.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Max(Lanes128 a, Lanes128 b) => new(Vector128.MaxNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Min(Lanes128 a, Lanes128 b) => new(Vector128.MinNative(a.v, b.v));

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Where(Lanes128 test, Lanes128 yes, Lanes128 no) =>
        new(Vector128.ConditionalSelect(Vector128.GreaterThan(test.v, default), yes.v, no.v));

    [MethodImpl(AggressiveInlining)]
    public static int Above(Lanes128 a, Lanes128 b) =>
        (int)Vector128.GreaterThan(a.v, b.v).ExtractMostSignificantBits();

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Pack(Lanes128 first, Lanes128 second)
    {
        var both = Vector128.Narrow(first.v, second.v);
        var pairs = Vector128.Shuffle(both, Vector128.Create(0, 2, 1, 3));
        return new(pairs.AsDouble());
    }

    [MethodImpl(AggressiveInlining)]
    public static void Unpack(Lanes128 pairs, out Lanes128 first, out Lanes128 second)
    {
        var singles = pairs.v.AsSingle();
        var both = Vector128.Shuffle(singles, Vector128.Create(0, 2, 1, 3));
        first = new(Vector128.WidenLower(both));
        second = new(Vector128.WidenUpper(both));
    }

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 Swap(Lanes128 pairs) => new(
        Vector128.Shuffle(pairs.v.AsSingle(), Vector128.Create(1, 0, 3, 2)).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 PairAdd(Lanes128 a, Lanes128 b) => new((a.v.AsSingle() + b.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 PairMul(Lanes128 a, Lanes128 b) => new((a.v.AsSingle() * b.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 PairMulAdd(Lanes128 a, Lanes128 b, Lanes128 c) =>
        new(Vector128.FusedMultiplyAdd(a.v.AsSingle(), b.v.AsSingle(), c.v.AsSingle()).AsDouble());

    [MethodImpl(AggressiveInlining)]
    public static Lanes128 PairLargest(Lanes128 largest, Lanes128 pairs, Lanes128 mask) =>
        new(Vector128.Max(largest.v.AsInt32(), pairs.v.AsInt32() & mask.v.AsInt32()).AsDouble());
}
