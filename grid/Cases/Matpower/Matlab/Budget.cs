namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>Bounds the time and memory that a file can ask for. Its unit is one number written or computed.</summary>
internal sealed class Budget(Scanner source)
{
    /// <summary>What an operation or a statement costs, however few numbers it touches.</summary>
    public const int Operation = 20;

    /// <summary>What one file may spend. The limit is published in docs/limits.md.</summary>
    private const long Total = 50_000_000;

    private long left = Total;

    public void Spend(double units)
    {
        if (!(units <= left))
        {
            left = 0;
            throw source.Here.Error(
                $"the file passes the limit of {Total:N0} numbers and operations: {Scanner.Advice}");
        }
        left -= (long)units;
    }

    public void RequireRoom(double cells)
    {
        if (!(cells <= Matrix.MostCells))
            throw source.Here.Error($"this matrix passes the limit of {Matrix.MostCells:N0} numbers");
    }

    /// <summary>Pays for a matrix and fills it. The sizes are doubles: a file may ask for any at all.</summary>
    public Matrix Build(double rows, double columns, Func<int, int, double> cell)
    {
        double size = Math.Max(rows, 1) * Math.Max(columns, 1);
        RequireRoom(size);
        Spend(Operation + size);

        var result = new Matrix((int)rows, (int)columns, new double[(int)rows * (int)columns]);
        for (int row = 0, i = 0; i < result.Cells.Length; row++)
        {
            for (int column = 0; column < result.Columns; column++)
                result.Cells[i++] = cell(row, column);
        }
        return result;
    }
}
