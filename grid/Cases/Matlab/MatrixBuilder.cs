namespace OpfCluster.Grid.Cases.Matlab;

/// <summary>Joins the elements between square brackets, side by side and then row under row.</summary>
internal sealed class MatrixBuilder(Arithmetic arithmetic)
{
    private readonly List<double> cells = [];
    private readonly List<int> lines = [];
    private readonly List<Matrix> blocks = [];
    private int columns;
    private int rowStart;
    private Origin rowOrigin;

    public void Add(double number, Origin origin)
    {
        if (blocks.Count > 0)
        {
            Add(Matrix.Scalar(number), origin);
            return;
        }
        if (cells.Count == rowStart)
            rowOrigin = origin;
        arithmetic.Spend(1);
        cells.Add(number);
    }

    public void Add(Matrix block, Origin origin)
    {
        if (block.Cells.Length == 0)
            return;
        if (block.Rows == 1 && blocks.Count == 0)
        {
            foreach (double number in block.Cells)
                Add(number, origin);
            return;
        }
        if (cells.Count > rowStart || (blocks.Count > 0 && blocks[0].Rows != block.Rows))
            throw origin.Error("matrices side by side must have the same number of rows");
        arithmetic.Spend(block.Cells.Length);
        rowOrigin = origin;
        blocks.Add(block);
    }

    public void EndRow()
    {
        if (blocks.Count == 0 && cells.Count > rowStart)
            Close(rowOrigin.Line);
        for (int row = 0; blocks.Count > 0 && row < blocks[0].Rows; row++)
        {
            foreach (var block in blocks)
                cells.AddRange(block.Cells.AsSpan(row * block.Columns, block.Columns));
            Close(blocks[0].Lines?[row] ?? rowOrigin.Line);
        }
        blocks.Clear();
    }

    public Matrix Finish()
    {
        EndRow();
        return new Matrix(lines.Count, columns, [.. cells], [.. lines]);
    }

    private void Close(int line)
    {
        int width = cells.Count - rowStart;
        if (lines.Count > 0 && width != columns)
            throw rowOrigin.Error($"this row has {width} numbers, but the row above has {columns}");
        (columns, rowStart) = (width, cells.Count);
        lines.Add(line);
    }
}
