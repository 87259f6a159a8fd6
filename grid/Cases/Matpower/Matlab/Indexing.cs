namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>Reads, replaces and deletes the rows and columns that subscripts pick.</summary>
internal sealed class Indexing(Scanner source, Budget budget)
{
    /// <summary>The cells that only one variable holds. They are changed in place, or each edit of a large case would copy it.</summary>
    private readonly HashSet<double[]> unshared = [];

    public static int[] Where(double[] mask) => [.. Enumerable.Range(0, mask.Length).Where(place => mask[place] != 0)];

    /// <summary>The zero-based places that a subscript picks, in the order of its cells.</summary>
    public int[] Places(Matrix subscript, int extent)
    {
        budget.Spend(subscript.Cells.Length);
        return Array.ConvertAll(subscript.IsLogical ? Array.ConvertAll(Where(subscript.Cells), place => place + 1.0) : subscript.Cells,
            place => place >= 1 && place <= extent && double.IsInteger(place) ? (int)place - 1
                : throw source.Here.Error($"the index {place} is not a whole number from 1 to {extent}"));
    }

    public Matrix Pick(Matrix a, int[] rows, int[] columns) => budget.Build(rows.Length, columns.Length, (r, c) => a[rows[r], columns[c]])
        with
    { Lines = a.Lines is { } lines ? Array.ConvertAll(rows, r => lines[r]) : null, IsLogical = a.IsLogical };

    /// <summary>Notes that one more variable holds a value.</summary>
    public void Share(Value value)
    {
        if (value is Matrix matrix)
            unshared.Remove(matrix.Cells);
        else if (value is Struct && unshared.Count > 0)
            unshared.Clear();
    }

    /// <summary>The target with the picked cells replaced, grown with zeros where they lie outside it.</summary>
    public Matrix Assign(Matrix target, int[] rows, int[] columns, Matrix value)
    {
        long count = (long)rows.Length * columns.Length;
        bool fits = (rows.Length == 1 || columns.Length == 1) && value.IsVector ? value.Cells.Length == count
            : (value.Rows == rows.Length && value.Columns == columns.Length) || (count == 0 && value.Cells.Length == 0);
        if (!value.IsScalar && !fits)
            throw source.Here.Error($"a {value.Rows}-by-{value.Columns} matrix cannot be assigned to {rows.Length} rows and {columns.Length} columns");
        budget.Spend(Budget.Operation + count);
        int height = Math.Max(target.Rows, rows.DefaultIfEmpty(-1).Max() + 1), width = Math.Max(target.Columns, columns.DefaultIfEmpty(-1).Max() + 1);
        var result = target;
        if (height > target.Rows || width > target.Columns || value.Cells == target.Cells || !unshared.Contains(target.Cells))
        {
            unshared.Remove(target.Cells);
            result = budget.Build(height, width, (r, c) => r < target.Rows && c < target.Columns ? target[r, c] : 0)
                with
            { Lines = target.Lines?.Concat(Enumerable.Repeat(source.Line, height - target.Rows)).ToArray() };
            unshared.Add(result.Cells);
        }
        for (int i = 0; i < count; i++)
        {
            double cell = value.Cells[value.IsScalar ? 0 : i];
            result.Cells[rows[i / columns.Length] * width + columns[i % columns.Length]] = target.IsLogical && cell != 0 ? 1 : cell;
        }
        return result with { IsLogical = target.IsLogical || (value.IsLogical && target.Cells.Length == 0) };
    }

    public Matrix Delete(Matrix target, int[] rows, int[] columns)
    {
        int[] allRows = [.. Enumerable.Range(0, target.Rows)], allColumns = [.. Enumerable.Range(0, target.Columns)];
        if (rows.Any(row => row >= target.Rows) || columns.Any(column => column >= target.Columns))
            throw source.Here.Error($"this deletes what lies outside a {target.Rows}-by-{target.Columns} matrix");
        return columns.SequenceEqual(allColumns) ? Pick(target, [.. allRows.Except(rows)], allColumns)
            : rows.SequenceEqual(allRows) ? Pick(target, allRows, [.. allColumns.Except(columns)])
            : throw source.Here.Error("only whole rows or columns can be deleted");
    }
}
