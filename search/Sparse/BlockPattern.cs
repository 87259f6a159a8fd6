using System.Runtime.CompilerServices;
using CSparse;
using CSparse.Double;
using CSparse.Ordering;
using CSparse.Storage;

namespace OpfCluster.Search.Sparse;

/// <summary>
/// The sparsity of the Cholesky factor of a symmetric matrix of blocks, after an approximate minimum degree ordering
/// (Amestoy, Davis and Duff, 1996). Rows and columns count in the order of elimination.
/// </summary>
internal sealed class BlockPattern
{
    public BlockPattern(int size, Links links)
    {
        Size = size;
        PlaceOf = Permutation.Invert(MinimumDegree(size, links));

        var own = new List<int>[size];
        for (int column = 0; column < size; column++)
            own[column] = [];
        foreach (var (a, b) in links.All)
            own[Math.Min(PlaceOf[a], PlaceOf[b])].Add(Math.Max(PlaceOf[a], PlaceOf[b]));
        Start = new int[size + 1];
        Rows = Fill(own);
    }

    public int Size { get; }

    /// <summary>Each block row's place in the order of elimination.</summary>
    public int[] PlaceOf { get; }

    /// <summary>Where each column begins in <see cref="Rows"/>. Its rows rise, so the diagonal comes first.</summary>
    public int[] Start { get; }
    public int[] Rows { get; }

    /// <summary>The place in <see cref="Rows"/> of an entry on or below the diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Entry(int row, int column)
    {
        int low = Start[column];
        int high = row == column ? low : Start[column + 1] - 1;
        while (low < high)
        {
            int middle = (low + high) / 2;
            if (Rows[middle] < row)
                low = middle + 1;
            else
                high = middle;
        }
        return low;
    }

    private static int[] MinimumDegree(int size, Links links)
    {
        if (size < 3)
            return Permutation.Create(size);
        var entries = new CoordinateStorage<double>(size, size, links.All.Count + size);
        for (int i = 0; i < size; i++)
            entries.At(i, i, 1);
        foreach (var (a, b) in links.All)
            entries.At(a, b, 1);
        return AMD.Generate(SparseMatrix.OfIndexed(entries), ColumnOrdering.MinimumDegreeAtPlusA)[..size];
    }

    /// <summary>A column has its own rows, and those of its children in the elimination tree.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Fill(List<int>[] candidates)
    {
        List<int> rows = [];
        var seenBy = new int[Size];
        Array.Fill(seenBy, -1);
        for (int column = 0; column < Size; column++)
        {
            int diagonal = rows.Count;
            rows.Add(column);
            foreach (int row in candidates[column])
            {
                if (seenBy[row] != column)
                    rows.Add(row);
                seenBy[row] = column;
            }
            candidates[column] = [];
            rows.Sort(diagonal, rows.Count - diagonal, null);
            Start[column + 1] = rows.Count;

            // The first row below the diagonal is the parent, which inherits the others.
            for (int k = diagonal + 2; k < rows.Count; k++)
                candidates[rows[diagonal + 1]].Add(rows[k]);
        }
        return [.. rows];
    }

    /// <summary>The pairs of block rows that have an entry off the diagonal, each once.</summary>
    internal sealed class Links(int size)
    {
        private readonly HashSet<long> seen = [];

        /// <summary>
        /// For each block row, the last one that it was linked to. Most links come several times over.
        /// </summary>
        private readonly int[] lastLinked = [.. Enumerable.Repeat(-1, size)];

        public List<(int, int)> All { get; } = [];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(int a, int b)
        {
            if (a == b || lastLinked[a] == b)
                return;
            lastLinked[a] = b;
            if (seen.Add((long)Math.Min(a, b) * size + Math.Max(a, b)))
                All.Add((a, b));
        }
    }
}
