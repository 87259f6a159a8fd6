namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>What a MATLAB variable of a case file holds.</summary>
internal abstract record Value;

/// <summary>Numbers by row. <c>Lines</c> holds the line on which each row was written, where that is known.</summary>
internal sealed record Matrix(int Rows, int Columns, double[] Cells, int[]? Lines = null) : Value
{
    public const int MostCells = 20_000_000;

    /// <summary>Whether this came from a comparison, and so picks by mask when used as a subscript.</summary>
    public bool IsLogical { get; init; }

    public bool IsScalar => Cells.Length == 1;

    public bool IsVector => Rows == 1 || Columns == 1;

    public double this[int row, int column] => Cells[row * Columns + column];

    public static Matrix Scalar(double value) => new(1, 1, [value]);

    public static Matrix Truth(bool holds) => Scalar(holds ? 1 : 0) with { IsLogical = true };
}

internal sealed record Text(string Content) : Value;

internal sealed record Struct(Dictionary<string, Value> Fields) : Value;

/// <summary>Something that was not evaluated, such as a list of names. It is a fault only if the case depends on it.</summary>
internal sealed record Unknown(InputException Reason) : Value;
