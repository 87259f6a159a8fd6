using System.Runtime.CompilerServices;

namespace OpfCluster.Search.Sparse;

/// <summary>A sparse matrix as a list of entries. Entries at the same place add up.</summary>
internal sealed class Triplets
{
    private int[] rows = new int[16];
    private int[] columns = new int[16];
    private double[] values = new double[16];

    public int Count { get; private set; }
    public ReadOnlySpan<int> Rows => rows.AsSpan(0, Count);
    public ReadOnlySpan<int> Columns => columns.AsSpan(0, Count);
    public ReadOnlySpan<double> Values => values.AsSpan(0, Count);

    public void Clear() => Count = 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value)
    {
        int next = Count;
        if (next == values.Length)
            Grow();
        rows[next] = row;
        columns[next] = column;
        values[next] = value;
        Count = next + 1;
    }

    /// <summary>Moves the entries from one on by some rows and columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Offset(int first, int byRows, int byColumns)
    {
        for (int k = first; k < Count && (byRows | byColumns) != 0; k++)
        {
            rows[k] += byRows;
            columns[k] += byColumns;
        }
    }

    /// <summary>result ← result + scale·A·x.</summary>
    public void AddProduct(double scale, double[] x, double[] result) => AddProduct(Rows, Columns, scale, x, result);

    /// <summary>result ← result + scale·Aᵀ·x.</summary>
    public void AddTransposeProduct(double scale, double[] x, double[] result) =>
        AddProduct(Columns, Rows, scale, x, result);

    /// <summary>The same for a symmetric matrix, of which each pair of mirrored entries is listed once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSymmetricProduct(double scale, double[] x, double[] result)
    {
        for (int k = 0; k < Count; k++)
        {
            int row = rows[k], column = columns[k];
            double value = scale * values[k];
            result[row] += value * x[column];
            if (row != column)
                result[column] += value * x[row];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddProduct(ReadOnlySpan<int> to, ReadOnlySpan<int> from, double scale, double[] x, double[] result)
    {
        var entries = Values;
        for (int k = 0; k < entries.Length; k++)
            result[to[k]] += scale * entries[k] * x[from[k]];
    }

    private void Grow()
    {
        Array.Resize(ref rows, 2 * Count);
        Array.Resize(ref columns, 2 * Count);
        Array.Resize(ref values, 2 * Count);
    }
}
