using MathNet.Numerics.LinearAlgebra;
using OpfCluster.Search;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Tests.Search;

public class BlockLdlTests
{
    private const int Size = BlockLdl.BlockSize;

    [Fact]
    public void Random_indefinite_matrices_give_their_solution_and_inertia()
    {
        var random = new Rng(seed: 3);
        for (int round = 0; round < 60; round++)
        {
            var (matrix, pattern) = RandomMatrix(blocks: 1 + random.Below(12), random);
            var expected = Vector<double>.Build.Dense(random.Point(matrix.RowCount));

            var (solution, negatives) = Solve(matrix, pattern, matrix * expected);

            Assert.Equal(expected, solution, (a, b) => Math.Abs(a - b) < 1e-6);
            Assert.Equal(matrix.Evd(Symmetricity.Symmetric).EigenValues.Count(value => value.Real < 0), negatives);
        }
    }

    /// <summary>
    /// An active constraint that is condensed adds such a term. A pivot's plain inverse loses all beside it.
    /// </summary>
    [Fact]
    public void A_huge_term_of_rank_one_leaves_a_small_residual()
    {
        var random = new Rng(seed: 4);
        var links = new BlockPattern.Links(2);
        links.Add(0, 1);
        var row = Vector<double>.Build.Dense(random.Point(2 * Size));
        var matrix = Matrix<double>.Build.DenseIdentity(2 * Size) + 1e12 * row.OuterProduct(row);
        var right = Vector<double>.Build.Dense(random.Point(2 * Size));

        var (solution, negatives) = Solve(matrix, new BlockPattern(2, links), right);

        Assert.Equal(0, negatives);
        Assert.InRange((matrix * solution - right).InfinityNorm(), 0, 1e-2);
    }

    [Fact]
    public void A_singular_pivot_is_reported()
    {
        var factors = new BlockLdl(new BlockPattern(1, new BlockPattern.Links(1)));
        factors.Values[factors.SlotOf(0, 0)] = 1;

        Assert.Equal(PivotBlock.Singular, factors.Factorise(mostNegatives: Size));
    }

    /// <summary>Half of the diagonal is 0, as in a system with constraints.</summary>
    private static (Matrix<double>, BlockPattern) RandomMatrix(int blocks, Rng random)
    {
        var links = new BlockPattern.Links(blocks);
        for (int k = 0; k < 2 * blocks; k++)
            links.Add(random.Below(blocks), random.Below(blocks));

        var matrix = Matrix<double>.Build.Dense(Size * blocks, Size * blocks);
        foreach (var (a, b) in links.All.Concat(Enumerable.Range(0, blocks).Select(block => (block, block))))
        {
            for (int k = 0; k < Size * Size; k++)
            {
                int i = Size * a + k / Size, j = Size * b + k % Size;
                matrix[i, j] = matrix[j, i] = i == j && i % 2 == 1 ? 0 : random.Uniform(-1, 1);
            }
        }
        return (matrix, new BlockPattern(blocks, links));
    }

    private static (Vector<double>, int) Solve(Matrix<double> matrix, BlockPattern pattern, Vector<double> right)
    {
        var factors = new BlockLdl(pattern);
        foreach (var (i, j, value) in matrix.EnumerateIndexed().Where(entry => entry.Item3 != 0))
            factors.Values[factors.SlotOf(Place(i), Place(j))] = value;
        int negatives = factors.Factorise(mostNegatives: matrix.RowCount);

        var ordered = new double[right.Count];
        for (int i = 0; i < ordered.Length; i++)
            ordered[Place(i)] = right[i];
        factors.Solve(ordered);
        return (Vector<double>.Build.Dense(right.Count, i => ordered[Place(i)]), negatives);

        int Place(int i) => Size * pattern.PlaceOf[i / Size] + i % Size;
    }
}
