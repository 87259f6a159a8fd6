using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace OpfCluster.Search.Sparse;

/// <summary>
/// Brings a symmetric 4×4 block A to the form MᵀAM = D, where D has the 1×1 and 2×2 pivots of Bunch and Parlett (1971).
/// M's entries are small and the pivots well conditioned, so what follows is as stable as elimination by single rows.
/// With A's own inverse it is not: an entry of 1e12 beside one of 1 would leave no digit in the Schur complement.
/// </summary>
internal static unsafe class PivotBlock
{
    public const int Singular = -1;

    private const int Size = BlockLdl.BlockSize;

    /// <summary>Bunch and Parlett's (1 + √17)/8, which bounds the growth of entries best.</summary>
    private const double DiagonalPreference = 0.6404;

    /// <param name="block">A's lower triangle. It becomes D⁻¹.</param>
    /// <param name="basis">Becomes M.</param>
    /// <returns>The number of negative eigenvalues, or <see cref="Singular"/>.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int Diagonalise(double* block, double* basis)
    {
        double* rest = stackalloc double[Size * Size];
        for (int j = 0; j < Size; j++)
        {
            for (int i = j; i < Size; i++)
                rest[Size * i + j] = rest[Size * j + i] = block[Size * j + i];
            Vector256<double>.Zero.Store(block + Size * j);
            Vector256<double>.Zero.Store(basis + Size * j);
            basis[Size * j + j] = 1;
        }

        int negatives = 0;
        for (int open = (1 << Size) - 1; open != 0;)
        {
            if (!TryChoosePivot(rest, open, out int p, out int q))
                return Singular;

            // A 2×2 pivot is chosen only where its determinant is negative, so it has one eigenvalue of each sign.
            negatives += p != q || rest[Size * p + p] < 0 ? 1 : 0;
            open &= ~(1 << p | 1 << q);
            Eliminate(rest, basis, block, p, q, open);
        }
        return negatives;
    }

    /// <summary>Among the rows that are still open. A 1×1 pivot has p = q.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryChoosePivot(double* block, int open, out int p, out int q)
    {
        double largest = 0;
        p = q = 0;
        for (int i = 0; i < Size; i++)
        {
            for (int j = 0; j <= i && (open >> i & 1) != 0; j++)
            {
                double merit = Math.Abs(block[Size * i + j]) * (i == j ? 1 : DiagonalPreference);
                if ((open >> j & 1) == 0 || !(merit > largest))
                    continue;
                largest = merit;
                (p, q) = (i, j);
            }
        }
        return largest > 0 && double.IsFinite(largest);
    }

    /// <summary>Inverts one pivot, and takes its columns from the open ones, in what is left of A and in M.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Eliminate(double* rest, double* basis, double* inverse, int p, int q, int open)
    {
        double pp = 1 / rest[Size * p + p], pq = 0, qq = 0;
        if (p != q)
        {
            double mutual = rest[Size * p + q];
            double reciprocal = 1 / (rest[Size * p + p] * rest[Size * q + q] - mutual * mutual);
            pp = rest[Size * q + q] * reciprocal;
            pq = -mutual * reciprocal;
            qq = rest[Size * p + p] * reciprocal;
        }
        inverse[Size * q + q] = qq;
        inverse[Size * p + q] = inverse[Size * q + p] = pq;
        inverse[Size * p + p] = pp;

        for (int j = 0; j < Size; j++)
        {
            if ((open >> j & 1) == 0)
                continue;
            double byP = rest[Size * p + j] * pp + rest[Size * q + j] * pq;
            double byQ = rest[Size * p + j] * pq + rest[Size * q + j] * qq;
            Subtract(rest + Size * j, byP, rest + Size * p, byQ, rest + Size * q);
            Subtract(basis + Size * j, byP, basis + Size * p, byQ, basis + Size * q);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Subtract(double* column, double a, double* first, double b, double* second) =>
        (Vector256.Load(column) - a * Vector256.Load(first) - b * Vector256.Load(second)).Store(column);
}
