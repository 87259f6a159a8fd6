namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>What a MATLAB variable of a case file holds.</summary>
internal abstract record Value;

/// <summary>Numbers by row. <c>Lines</c> holds the line on which each row was written, if that is known.</summary>
internal sealed record Matrix(int Rows, int Columns, double[] Cells, int[]? Lines = null) : Value
{
    /// <summary>Bounds the memory that one matrix can ask for, at 160 MB.</summary>
    public const int MostCells = 20_000_000;

    /// <summary>Whether this came from a comparison, and so picks by mask when used as a subscript.</summary>
    public bool IsLogical { get; init; }

    public bool IsScalar => Cells.Length == 1;

    public bool IsVector => Rows == 1 || Columns == 1;

    /// <summary>The size as messages give it.</summary>
    public string Shape => $"{Rows}-by-{Columns}";

    public double this[int row, int column] => Cells[row * Columns + column];

    public static Matrix Scalar(double value) => new(1, 1, [value]);

    public static Matrix Truth(bool holds) => Scalar(holds ? 1 : 0) with { IsLogical = true };

    /// <summary>A cell of this matrix repeated downwards and sideways.</summary>
    public double Tiled(int row, int column) => this[row % Rows, column % Columns];
}

internal sealed record Text(string Content) : Value;

/// <summary>A cell array that holds only texts, such as the buses' names, row after row.</summary>
internal sealed record TextList(string[] Items, int Columns = 1) : Value;

internal sealed record Struct(Dictionary<string, Value> Fields) : Value;

/// <summary>
/// Something that was not evaluated, such as the call of a function. It is a fault only if the case depends on it.
/// </summary>
internal sealed record Unknown(InputException Reason) : Value;

internal static class NamedValues
{
    /// <summary>Whether the name is set, and to something other than an empty matrix.</summary>
    public static bool HasContent(this Dictionary<string, Value> values, string name) =>
        values.GetValueOrDefault(name) is not (null or Matrix { Cells: [] });
}
