namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>Reads, replaces and deletes the rows and columns that subscripts pick.</summary>
internal sealed class Indexing(Scanner source, Budget budget)
{
    /// <summary>
    /// The cells that only one variable holds. They are changed in place, or each edit of a large case would copy it.
    /// </summary>
    private readonly HashSet<double[]> unshared = [];

    public static int[] NonZeroPlaces(double[] mask) =>
        [.. Enumerable.Range(0, mask.Length).Where(place => mask[place] != 0)];

    /// <summary>The zero-based places that a subscript picks, in the order of its cells.</summary>
    public int[] Places(Matrix subscript, int extent)
    {
        budget.Spend(subscript.Cells.Length);
        double[] indices = subscript.IsLogical
            ? Array.ConvertAll(NonZeroPlaces(subscript.Cells), place => place + 1.0)
            : subscript.Cells;
        return Array.ConvertAll(indices, index => PlaceOf(index, extent));
    }

    public Matrix Pick(Matrix a, int[] rows, int[] columns)
    {
        var picked = budget.Build(rows.Length, columns.Length, (r, c) => a[rows[r], columns[c]]);
        int[]? lines = a.Lines is null ? null : Array.ConvertAll(rows, row => a.Lines[row]);
        return picked with { Lines = lines, IsLogical = a.IsLogical };
    }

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
        if (!Fits(value, rows.Length, columns.Length))
        {
            throw source.Here.Error(
                $"a {value.Shape} matrix cannot be assigned to {rows.Length} rows and {columns.Length} columns");
        }
        long count = (long)rows.Length * columns.Length;
        budget.Spend(Budget.Operation + count);

        int height = Math.Max(target.Rows, rows.DefaultIfEmpty(-1).Max() + 1);
        int width = Math.Max(target.Columns, columns.DefaultIfEmpty(-1).Max() + 1);
        bool grows = height > target.Rows || width > target.Columns;
        bool isShared = value.Cells == target.Cells || !unshared.Contains(target.Cells);
        var result = grows || isShared ? UnsharedCopy(target, height, width) : target;

        for (int i = 0; i < count; i++)
        {
            int row = rows[i / columns.Length];
            int column = columns[i % columns.Length];
            double cell = value.Cells[value.IsScalar ? 0 : i];
            result.Cells[row * width + column] = target.IsLogical && cell != 0 ? 1 : cell;
        }
        return result with { IsLogical = target.IsLogical || (value.IsLogical && target.Cells.Length == 0) };
    }

    public Matrix Delete(Matrix target, int[] rows, int[] columns)
    {
        if (rows.Any(row => row >= target.Rows) || columns.Any(column => column >= target.Columns))
            throw source.Here.Error($"this deletes what lies outside a {target.Shape} matrix");

        int[] allRows = [.. Enumerable.Range(0, target.Rows)];
        int[] allColumns = [.. Enumerable.Range(0, target.Columns)];
        if (columns.SequenceEqual(allColumns))
            return Pick(target, [.. allRows.Except(rows)], allColumns);
        if (rows.SequenceEqual(allRows))
            return Pick(target, allRows, [.. allColumns.Except(columns)]);
        throw source.Here.Error("only whole rows or columns can be deleted");
    }

    private int PlaceOf(double index, int extent)
    {
        if (!double.IsInteger(index) || index < 1 || index > extent)
            throw source.Here.Error($"the index {index} is not a whole number from 1 to {extent}");
        return (int)index - 1;
    }

    /// <summary>A scalar fits anywhere, and a vector fits a row or a column alike.</summary>
    private static bool Fits(Matrix value, int rows, int columns)
    {
        long count = (long)rows * columns;
        if (value.IsScalar)
            return true;
        if (value.IsVector && (rows == 1 || columns == 1))
            return value.Cells.Length == count;

        bool bothEmpty = count == 0 && value.Cells.Length == 0;
        return bothEmpty || (value.Rows == rows && value.Columns == columns);
    }

    /// <summary>A copy to take the target's place. New cells are 0, and new rows belong to the current line.</summary>
    private Matrix UnsharedCopy(Matrix target, int height, int width)
    {
        unshared.Remove(target.Cells);
        var copy = budget.Build(height, width, (r, c) => r < target.Rows && c < target.Columns ? target[r, c] : 0);
        unshared.Add(copy.Cells);

        var newLines = Enumerable.Repeat(source.Line, height - target.Rows);
        return copy with { Lines = target.Lines?.Concat(newLines).ToArray() };
    }
}
