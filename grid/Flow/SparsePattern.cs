using System.Runtime.CompilerServices;
using CSparse;
using CSparse.Double;
using CSparse.Ordering;
using CSparse.Storage;

namespace OpfCluster.Grid.Flow;

/// <summary>A bus whose reactive output holds another's voltage, and the buses of a path between the two.</summary>
internal sealed record Reach(int Source, int Held, int[] Path);

/// <summary>
/// The sparsity that all power flows of a network share: a tap, a shunt or an outage changes values only.
/// Buses become nodes, numbered in the order of elimination, and each matrix entry is a 2×2 block.
/// </summary>
internal sealed class SparsePattern
{
    /// <summary>Each update has an entry in <see cref="UpdateSlot"/>, so this bounds memory as well as time.</summary>
    private const long MostUpdates = 400_000_000;

    /// <param name="size">How many buses.</param>
    /// <param name="branches">The ends of each.</param>
    /// <param name="reaches">Each is one more link, and its held bus is eliminated after its path.</param>
    /// <param name="origin">Whom to blame for too dense a network.</param>
    public SparsePattern(int size, IReadOnlyList<(int From, int To)> branches, Reach[] reaches, Origin origin)
    {
        Size = size;
        (int From, int To)[] links = [.. branches, .. reaches.Select(reach => (reach.Source, reach.Held))];
        int[] order = WithPathsFirst(MinimumDegree(size, links), reaches);
        int[][] fill = Fill(Neighbours(Permutation.Invert(order), links), origin);
        var height = new long[size];
        for (int k = 0; k < size; k++)
        {
            if (fill[k].Length == 0)
                continue;
            int parent = fill[k][0];
            height[parent] = Math.Max(height[parent], height[k] + 1);
        }
        Height = (int)height.Max() + 1;

        // Sorting by height in the elimination tree keeps the fill, and puts independent rows of equal length side by
        // side, which the processor overlaps and predicts far better.
        long[] rank = [.. height.Select((level, k) => (level * size + fill[k].Length) * size + k)];
        Array.Sort(rank, order);
        BusAt = order;
        NodeOf = Permutation.Invert(order);

        int[][] neighbours = Neighbours(NodeOf, links);
        (YStart, YColumn) = Compress(neighbours);
        (UStart, UColumn) = Compress(Fill(neighbours, origin));

        // The lower factor's pattern is the transpose of the upper one's.
        LStart = new int[size + 1];
        foreach (int row in UColumn)
            LStart[row + 1]++;
        for (int i = 0; i < size; i++)
            LStart[i + 1] += LStart[i];
        LColumn = new int[UColumn.Length];
        Mirror = new int[UColumn.Length];
        int[] next = [.. LStart];
        for (int k = 0; k < size; k++)
        {
            for (int u = UStart[k]; u < UStart[k + 1]; u++)
            {
                int l = next[UColumn[u]]++;
                Mirror[u] = l;
                LColumn[l] = k;
            }
        }

        YSlot = new int[YColumn.Length];
        UpdateSlot = MapRows();
    }

    public int Size { get; }

    /// <summary>The most nodes on a path from a leaf of the elimination tree to its root.</summary>
    public int Height { get; }
    public int[] BusAt { get; }
    public int[] NodeOf { get; }

    /// <summary>The off-diagonal entries of the admittance matrix, by row.</summary>
    public int[] YStart { get; }
    public int[] YColumn { get; }

    /// <summary>
    /// The entries of the upper factor, by row. A row's first column is its parent in the elimination tree.
    /// </summary>
    public int[] UStart { get; }
    public int[] UColumn { get; }

    /// <summary>The entries of the lower factor, by row.</summary>
    public int[] LStart { get; }
    public int[] LColumn { get; }

    /// <summary>For the upper entry (k, i), the lower entry (i, k).</summary>
    public int[] Mirror { get; }

    /// <summary>
    /// While a row is eliminated it lies in a buffer as lower entries, diagonal, upper entries. This is each Y entry's
    /// place there.
    /// </summary>
    public int[] YSlot { get; }

    /// <summary>The place in that buffer of each update, in the order in which elimination makes them.</summary>
    public int[] UpdateSlot { get; }
    public int LongestRow { get; private set; }

    public int Entry(int row, int column) =>
        Array.BinarySearch(YColumn, YStart[row], YStart[row + 1] - YStart[row], column);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Parent(int node) => UStart[node] < UStart[node + 1] ? UColumn[UStart[node]] : -1;

    /// <summary>An order of elimination with little fill, by CSparse's approximate minimum degree (AMD).</summary>
    private static int[] MinimumDegree(int size, (int From, int To)[] links)
    {
        if (size < 3)
            return Permutation.Create(size);
        var entries = new CoordinateStorage<double>(size, size, links.Length + size);
        for (int i = 0; i < size; i++)
            entries.At(i, i, 1);
        foreach (var (from, to) in links)
            entries.At(from, to, 1);
        return AMD.Generate(SparseMatrix.OfIndexed(entries), ColumnOrdering.MinimumDegreeAtPlusA)[..size];
    }

    /// <summary>No path goes through another's held bus, so each of those can be put off by itself.</summary>
    private static int[] WithPathsFirst(int[] order, Reach[] reaches)
    {
        int[] place = Permutation.Invert(order);
        int[] turn = [.. place];
        foreach (var (_, held, path) in reaches)
            turn[held] = Math.Max(turn[held], path.Max(bus => place[bus]));
        return [.. order.OrderBy(bus => turn[bus]).ThenByDescending(bus => place[bus])];
    }

    /// <summary>Each node's neighbours, in rising order. Parallel branches give one entry.</summary>
    private static int[][] Neighbours(int[] nodeOf, (int From, int To)[] links)
    {
        var degree = new int[nodeOf.Length];
        foreach (var (from, to) in links)
        {
            degree[nodeOf[from]]++;
            degree[nodeOf[to]]++;
        }

        int[][] rows = Array.ConvertAll(degree, count => new int[count]);
        foreach (var (from, to) in links)
        {
            int i = nodeOf[from], j = nodeOf[to];
            rows[i][--degree[i]] = j;
            rows[j][--degree[j]] = i;
        }

        return Array.ConvertAll(rows, row =>
        {
            Array.Sort(row);
            return row.Where((node, k) => k == 0 || node != row[k - 1]).ToArray();
        });
    }

    /// <summary>The columns of each row of the upper factor: the row's own, and what its children pass up.</summary>
    private static int[][] Fill(int[][] neighbours, Origin origin)
    {
        int size = neighbours.Length;
        var rows = new int[size][];
        var firstChild = new int[size];
        var sibling = new int[size];
        var seenBy = new int[size];
        var columns = new int[size];
        Array.Fill(firstChild, -1);
        Array.Fill(seenBy, -1);

        long updates = 0;
        for (int node = 0; node < size; node++)
        {
            int count = Gather(neighbours[node], node, 0);
            for (int child = firstChild[node]; child >= 0; child = sibling[child])
                count = Gather(rows[child], node, count);

            updates += (long)count * count;
            if (updates > MostUpdates)
            {
                throw origin.Error("the network is too densely meshed: "
                    + $"factorising it takes more than {MostUpdates:N0} block operations");
            }

            rows[node] = columns[..count];
            Array.Sort(rows[node]);
            if (count > 0)
            {
                int parent = rows[node][0];
                sibling[node] = firstChild[parent];
                firstChild[parent] = node;
            }
        }
        return rows;

        int Gather(int[] candidates, int node, int count)
        {
            foreach (int column in candidates)
            {
                if (column > node && seenBy[column] != node)
                {
                    seenBy[column] = node;
                    columns[count++] = column;
                }
            }
            return count;
        }
    }

    private static (int[] Start, int[] Column) Compress(int[][] rows)
    {
        var start = new int[rows.Length + 1];
        for (int i = 0; i < rows.Length; i++)
            start[i + 1] = start[i] + rows[i].Length;
        return (start, [.. rows.SelectMany(row => row)]);
    }

    /// <summary>Fills <see cref="YSlot"/> and <see cref="LongestRow"/>, and gives <see cref="UpdateSlot"/>.</summary>
    private int[] MapRows()
    {
        var slotOf = new int[Size];
        var updates = new int[LColumn.Sum(k => UStart[k + 1] - UStart[k])];
        for (int i = 0, update = 0; i < Size; i++)
        {
            int slots = 0;
            for (int l = LStart[i]; l < LStart[i + 1]; l++)
                slotOf[LColumn[l]] = slots++;
            slotOf[i] = slots++;
            for (int u = UStart[i]; u < UStart[i + 1]; u++)
                slotOf[UColumn[u]] = slots++;
            LongestRow = Math.Max(LongestRow, slots);

            for (int y = YStart[i]; y < YStart[i + 1]; y++)
                YSlot[y] = slotOf[YColumn[y]];
            for (int l = LStart[i]; l < LStart[i + 1]; l++)
            {
                for (int u = UStart[LColumn[l]]; u < UStart[LColumn[l] + 1]; u++)
                    updates[update++] = slotOf[UColumn[u]];
            }
        }
        return updates;
    }
}
