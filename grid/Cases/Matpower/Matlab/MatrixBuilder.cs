namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>Joins the elements between square brackets, side by side and then row under row.</summary>
internal sealed class MatrixBuilder(Budget budget)
{
    private const string UnequalHeights = "matrices side by side must have the same number of rows";

    private readonly List<double> cells = [];
    private readonly List<int> lines = [];

    /// <summary>Matrices of several rows that stand side by side, and wait for their row to end.</summary>
    private readonly List<Matrix> blocks = [];
    private int columns;
    private int rowStart;
    private Origin rowOrigin;
    private bool isLogical = true;

    private bool RowHasNumbers => cells.Count > rowStart;

    public void Add(double number, Origin origin)
    {
        isLogical = false;
        Append(number, origin);
    }

    public void Add(Matrix block, Origin origin)
    {
        isLogical &= block.IsLogical;
        if (block.Cells.Length == 0)
            return;
        if (block.Rows == 1 && blocks.Count == 0)
        {
            foreach (double number in block.Cells)
                Append(number, origin);
            return;
        }

        if (RowHasNumbers || (blocks.Count > 0 && blocks[0].Rows != block.Rows))
            throw origin.Error(UnequalHeights);
        budget.Spend(block.Cells.Length);
        rowOrigin = origin;
        blocks.Add(block);
    }

    public void EndRow()
    {
        if (blocks.Count > 0)
            JoinBlocks();
        else if (RowHasNumbers)
            CloseRow(rowOrigin.Line);
    }

    public Matrix Finish()
    {
        EndRow();
        return new Matrix(lines.Count, columns, [.. cells], [.. lines]) { IsLogical = isLogical && cells.Count > 0 };
    }

    private void JoinBlocks()
    {
        MakeRoom(blocks.Sum(block => block.Cells.Length));
        for (int row = 0; row < blocks[0].Rows; row++)
        {
            foreach (var block in blocks)
                cells.AddRange(block.Cells.AsSpan(row * block.Columns, block.Columns));
            CloseRow(blocks[0].Lines?[row] ?? rowOrigin.Line);
        }
        blocks.Clear();
    }

    private void Append(double number, Origin origin)
    {
        if (blocks.Count > 0)
            throw origin.Error(UnequalHeights);
        if (cells.Count == rowStart)
            rowOrigin = origin;
        budget.Spend(1);
        MakeRoom(1);
        cells.Add(number);
    }

    private void MakeRoom(int more)
    {
        if (cells.Count + more <= cells.Capacity)
            return;
        budget.RequireRoom(cells.Count + more);
        cells.Capacity = Math.Min(2 * cells.Count + more, Matrix.MostCells);
    }

    private void CloseRow(int line)
    {
        int width = cells.Count - rowStart;
        if (lines.Count > 0 && width != columns)
            throw rowOrigin.Error($"this row has {width} numbers, but the row above has {columns}");

        columns = width;
        rowStart = cells.Count;
        lines.Add(line);
    }
}
