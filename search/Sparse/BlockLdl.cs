using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace OpfCluster.Search.Sparse;

/// <summary>
/// A = L·D·Lᵀ for a sparse symmetric matrix of 4×4 blocks, which need not be definite. The blocks are eliminated in a
/// fixed order, and pivoting stays within each block of D. That is stable enough where a block holds constraints
/// together with variables that they depend on strongly, and iterative refinement makes up the rest.
/// <para>
/// A block is four columns, each one vector. Sums run in one order, so the bits are the same on every processor.
/// </para>
/// </summary>
internal sealed unsafe class BlockLdl
{
    public const int BlockSize = 4;

    private const int BlockLength = BlockSize * BlockSize;

    private readonly BlockPattern pattern;

    /// <summary>The M of each pivot: see <see cref="PivotBlock"/>. Its column of L is in that basis.</summary>
    private readonly double[] bases;

    /// <summary>The column of L·D that is being eliminated.</summary>
    private readonly double[] unscaled;

    public BlockLdl(BlockPattern pattern)
    {
        this.pattern = pattern;
        Values = new double[checked(BlockLength * pattern.Rows.Length)];
        bases = new double[BlockLength * pattern.Size];
        int longest = Enumerable.Range(0, pattern.Size).Max(k => pattern.Start[k + 1] - pattern.Start[k]);
        unscaled = new double[BlockLength * longest];
    }

    /// <summary>The lower triangle of A. Factorising replaces it by L, and by D⁻¹ on the diagonal.</summary>
    public double[] Values { get; }

    /// <summary>Where <see cref="Values"/> holds the entry of two unknowns, in the order of elimination.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int SlotOf(int first, int second)
    {
        int row = Math.Max(first, second), column = Math.Min(first, second);
        int block = pattern.Entry(row / BlockSize, column / BlockSize);
        return BlockLength * block + BlockSize * (column % BlockSize) + row % BlockSize;
    }

    /// <summary>Gives the number of negative eigenvalues, or <see cref="PivotBlock.Singular"/>.</summary>
    /// <param name="mostNegatives">It stops as soon as it has found more than this.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Factorise(int mostNegatives)
    {
        int negatives = 0;
        fixed (double* values = Values, original = unscaled, firstBasis = bases)
        fixed (int* start = pattern.Start, rows = pattern.Rows)
        {
            for (int k = 0; k < pattern.Size && negatives <= mostNegatives; k++)
            {
                double* pivot = values + (nint)BlockLength * start[k];
                double* basis = firstBasis + (nint)BlockLength * k;
                int found = PivotBlock.Diagonalise(pivot, basis);
                if (found == PivotBlock.Singular)
                    return found;
                negatives += found;

                int below = start[k + 1] - start[k] - 1;
                double* column = pivot + BlockLength;
                for (int a = 0; a < BlockLength * below; a += BlockLength)
                {
                    Multiply(column + a, basis, original + a);
                    Multiply(original + a, pivot, column + a);
                }

                int* rowsBelow = rows + start[k] + 1;
                for (int a = 0; a < below; a++)
                {
                    int target = start[rowsBelow[a]];
                    for (int b = a; b < below; b++, target++)
                    {
                        while (rows[target] != rowsBelow[b])
                            target++;
                        double* updated = values + (nint)BlockLength * target;
                        Update(updated, column + BlockLength * b, original + BlockLength * a);
                    }
                }
            }
        }
        return negatives;
    }

    /// <summary>x ← A⁻¹x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] vector)
    {
        fixed (double* values = Values, x = vector, firstBasis = bases)
        fixed (int* start = pattern.Start, rows = pattern.Rows)
        {
            for (int k = 0; k < pattern.Size; k++)
            {
                double* own = x + BlockSize * k;
                TransposeTimes(firstBasis + (nint)BlockLength * k, Vector256.Load(own)).Store(own);
                for (nint entry = start[k] + 1; entry < start[k + 1]; entry++)
                {
                    double* other = x + BlockSize * rows[entry];
                    (Vector256.Load(other) - Times(values + BlockLength * entry, own, 1)).Store(other);
                }
                Times(values + (nint)BlockLength * start[k], own, 1).Store(own);
            }

            for (int k = pattern.Size - 1; k >= 0; k--)
            {
                Vector256<double> sum0 = default, sum1 = default, sum2 = default, sum3 = default;
                for (nint entry = start[k] + 1; entry < start[k + 1]; entry++)
                {
                    double* block = values + BlockLength * entry;
                    var known = Vector256.Load(x + BlockSize * rows[entry]);
                    sum0 = Vector256.FusedMultiplyAdd(Vector256.Load(block), known, sum0);
                    sum1 = Vector256.FusedMultiplyAdd(Vector256.Load(block + 4), known, sum1);
                    sum2 = Vector256.FusedMultiplyAdd(Vector256.Load(block + 8), known, sum2);
                    sum3 = Vector256.FusedMultiplyAdd(Vector256.Load(block + 12), known, sum3);
                }
                double* own = x + BlockSize * k;
                (Vector256.Load(own) - Sums(sum0, sum1, sum2, sum3)).Store(own);
                Times(firstBasis + (nint)BlockLength * k, own, 1).Store(own);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> TransposeTimes(double* block, Vector256<double> x) => Sums(
        Vector256.Load(block) * x,
        Vector256.Load(block + 4) * x,
        Vector256.Load(block + 8) * x,
        Vector256.Load(block + 12) * x);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Multiply(double* left, double* right, double* product)
    {
        for (int j = 0; j < BlockLength; j += BlockSize)
            Times(left, right + j, 1).Store(product + j);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Sums(
        Vector256<double> a, Vector256<double> b, Vector256<double> c, Vector256<double> d) =>
        Vector256.Create(Sum(a), Sum(b), Sum(c), Sum(d));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Sum(Vector256<double> terms) => terms[0] + terms[1] + (terms[2] + terms[3]);

    /// <summary>A block times four numbers that lie a stride apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<double> Times(double* block, double* x, int stride)
    {
        var sum = Vector256.Load(block) * Vector256.Create(x[0]);
        sum = Vector256.FusedMultiplyAdd(Vector256.Load(block + 4), Vector256.Create(x[stride]), sum);
        sum = Vector256.FusedMultiplyAdd(Vector256.Load(block + 8), Vector256.Create(x[2 * stride]), sum);
        return Vector256.FusedMultiplyAdd(Vector256.Load(block + 12), Vector256.Create(x[3 * stride]), sum);
    }

    /// <summary>target ← target − left·rightᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Update(double* target, double* left, double* right)
    {
        var first = Vector256.Load(target) - Times(left, right, BlockSize);
        var second = Vector256.Load(target + 4) - Times(left, right + 1, BlockSize);
        var third = Vector256.Load(target + 8) - Times(left, right + 2, BlockSize);
        var fourth = Vector256.Load(target + 12) - Times(left, right + 3, BlockSize);
        first.Store(target);
        second.Store(target + 4);
        third.Store(target + 8);
        fourth.Store(target + 12);
    }
}
