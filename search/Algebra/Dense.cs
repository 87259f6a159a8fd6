using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace OpfCluster.Search.Algebra;

/// <summary>
/// Dense kernels whose sums run in one fixed order at every vector width. A library's would follow the processor, and
/// the same seed would then give another result on another machine.
/// </summary>
internal static unsafe class Dense
{
    /// <summary>aᵀb, over the length of a. Every vector width keeps the same 16 partial sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(b.Length, a.Length);
        fixed (double* x = a, y = b)
        {
            nint i = 0;
            nint length = a.Length;
            Vector256<double> s0 = default, s1 = default, s2 = default, s3 = default;
            if (Vector512.IsHardwareAccelerated)
            {
                Vector512<double> low = default, high = default;
                for (; i + 16 <= length; i += 16)
                {
                    low = Vector512.FusedMultiplyAdd(Vector512.Load(x + i), Vector512.Load(y + i), low);
                    high = Vector512.FusedMultiplyAdd(Vector512.Load(x + i + 8), Vector512.Load(y + i + 8), high);
                }
                s0 = low.GetLower();
                s1 = low.GetUpper();
                s2 = high.GetLower();
                s3 = high.GetUpper();
            }
            for (; i + 16 <= length; i += 16)
            {
                s0 = Vector256.FusedMultiplyAdd(Vector256.Load(x + i), Vector256.Load(y + i), s0);
                s1 = Vector256.FusedMultiplyAdd(Vector256.Load(x + i + 4), Vector256.Load(y + i + 4), s1);
                s2 = Vector256.FusedMultiplyAdd(Vector256.Load(x + i + 8), Vector256.Load(y + i + 8), s2);
                s3 = Vector256.FusedMultiplyAdd(Vector256.Load(x + i + 12), Vector256.Load(y + i + 12), s3);
            }

            s0 = s0 + s1 + (s2 + s3);
            for (; i + 4 <= length; i += 4)
                s0 = Vector256.FusedMultiplyAdd(Vector256.Load(x + i), Vector256.Load(y + i), s0);

            double sum = s0[0] + s0[1] + (s0[2] + s0[3]);
            for (; i < length; i++)
                sum = Math.FusedMultiplyAdd(x[i], y[i], sum);
            return sum;
        }
    }

    /// <summary>target += scale·source, over the length of the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<double> target, double scale, ReadOnlySpan<double> source)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(target.Length, source.Length);
        fixed (double* x = source, y = target)
        {
            nint i = 0;
            nint length = source.Length;
            for (; Vector512.IsHardwareAccelerated && i + 8 <= length; i += 8)
            {
                var scales = Vector512.Create(scale);
                Vector512.FusedMultiplyAdd(scales, Vector512.Load(x + i), Vector512.Load(y + i)).Store(y + i);
            }
            for (; i + 4 <= length; i += 4)
            {
                var scales = Vector256.Create(scale);
                Vector256.FusedMultiplyAdd(scales, Vector256.Load(x + i), Vector256.Load(y + i)).Store(y + i);
            }
            for (; i < length; i++)
                y[i] = Math.FusedMultiplyAdd(scale, x[i], y[i]);
        }
    }

    /// <summary>
    /// target += Σ scales[k]·vectors[k], over the length of the target. It gives the bits of <see cref="AddScaled"/>
    /// on each in turn, but goes through the target a quarter as often.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddCombination(Span<double> target, ReadOnlySpan<double> scales, ReadOnlySpan<double[]> vectors)
    {
        int length = target.Length;
        int k = 0;
        for (; k + 4 <= scales.Length; k += 4)
        {
            fixed (double* y = target, a = vectors[k].AsSpan(0, length), b = vectors[k + 1].AsSpan(0, length))
            fixed (double* c = vectors[k + 2].AsSpan(0, length), d = vectors[k + 3].AsSpan(0, length))
            {
                Vector256<double> ofA = Vector256.Create(scales[k]), ofB = Vector256.Create(scales[k + 1]);
                Vector256<double> ofC = Vector256.Create(scales[k + 2]), ofD = Vector256.Create(scales[k + 3]);
                nint i = 0;
                for (; i + 4 <= length; i += 4)
                {
                    var sum = Vector256.FusedMultiplyAdd(ofA, Vector256.Load(a + i), Vector256.Load(y + i));
                    sum = Vector256.FusedMultiplyAdd(ofB, Vector256.Load(b + i), sum);
                    sum = Vector256.FusedMultiplyAdd(ofC, Vector256.Load(c + i), sum);
                    Vector256.FusedMultiplyAdd(ofD, Vector256.Load(d + i), sum).Store(y + i);
                }
                for (; i < length; i++)
                {
                    double sum = Math.FusedMultiplyAdd(ofA[0], a[i], y[i]);
                    sum = Math.FusedMultiplyAdd(ofB[0], b[i], sum);
                    sum = Math.FusedMultiplyAdd(ofC[0], c[i], sum);
                    y[i] = Math.FusedMultiplyAdd(ofD[0], d[i], sum);
                }
            }
        }
        for (; k < scales.Length; k++)
            AddScaled(target, scales[k], vectors[k].AsSpan(0, length));
    }

    /// <summary>(a, b) ← (cos·a + sin·b, cos·b − sin·a).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Rotate(Span<double> a, Span<double> b, double cos, double sin)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(b.Length, a.Length);
        fixed (double* x = a, y = b)
        {
            nint i = 0;
            for (; i + 4 <= a.Length; i += 4)
            {
                var first = Vector256.Load(x + i);
                var second = Vector256.Load(y + i);
                (first * cos + second * sin).Store(x + i);
                (second * cos - first * sin).Store(y + i);
            }
            for (; i < a.Length; i++)
                (x[i], y[i]) = (x[i] * cos + y[i] * sin, y[i] * cos - x[i] * sin);
        }
    }

    public static double[][] Matrix(int rows, int columns) =>
        [.. Enumerable.Range(0, rows).Select(_ => new double[columns])];

    /// <summary>Inverts a lower triangular matrix in place.</summary>
    public static void InvertLower(double[][] lower)
    {
        var spare = new double[lower.Length];
        for (int i = 0; i < lower.Length; i++)
        {
            double[] row = lower[i];
            Array.Clear(spare);
            spare[i] = 1 / row[i];
            for (int k = 0; k < i; k++)
                AddScaled(spare, -row[k] * spare[i], lower[k].AsSpan(0, k + 1));

            lower[i] = spare;
            spare = row;
        }
    }
}
