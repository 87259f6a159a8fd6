namespace OpfCluster.Grid.Cases.Matlab;

/// <summary>MATLAB's operators, indexing and common functions on real matrices, within a budget of work for one file.</summary>
internal sealed class Arithmetic(Scanner source)
{
    private static readonly Dictionary<string, Func<double, double>> Elementwise = new()
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["exp"] = Math.Exp,
        ["log"] = Math.Log,
        ["log10"] = Math.Log10,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["asin"] = Math.Asin,
        ["acos"] = Math.Acos,
        ["atan"] = Math.Atan,
        ["sind"] = x => double.SinPi(x / 180),
        ["cosd"] = x => double.CosPi(x / 180),
        ["tand"] = x => double.TanPi(x / 180),
        ["deg2rad"] = double.DegreesToRadians,
        ["rad2deg"] = double.RadiansToDegrees,
        ["floor"] = Math.Floor,
        ["ceil"] = Math.Ceiling,
        ["fix"] = Math.Truncate,
        ["round"] = x => Math.Round(x, MidpointRounding.AwayFromZero),
    };

    private long cellsLeft = 4L * Matrix.MostCells;

    public Matrix Build(double rows, double columns, Func<int, int, double> cell)
    {
        Spend(Math.Max(rows, 1) * Math.Max(columns, 1));
        var result = new Matrix((int)rows, (int)columns, new double[(int)rows * (int)columns]);
        for (int i = 0; i < result.Cells.Length; i++)
            result.Cells[i] = cell(i / result.Columns, i % result.Columns);
        return result;
    }

    public void Spend(double cells)
    {
        if (!(cells <= Matrix.MostCells) || (cellsLeft -= (long)cells) < 0)
            throw source.Here.Error($"the file's matrices pass the limit of {Matrix.MostCells:N0} numbers");
    }

    public Matrix Map(Matrix a, Func<double, double> function) =>
        Build(a.Rows, a.Columns, (r, c) => function(a[r, c])) with { Lines = a.Lines };

    public Matrix Transpose(Matrix a) => Build(a.Columns, a.Rows, (r, c) => a[c, r]);

    public Matrix Range(double first, double step, double last) =>
        Build(1, Math.Max(0, Math.Floor((last - first) / step + 1e-10) + 1), (_, c) => first + c * step);

    public Matrix Apply(string symbol, Matrix a, Matrix b) => symbol switch
    {
        "+" => Zip(a, b, (x, y) => x + y),
        "-" => Zip(a, b, (x, y) => x - y),
        ".*" => Zip(a, b, (x, y) => x * y),
        "./" => Zip(a, b, (x, y) => x / y),
        ".^" => Zip(a, b, Math.Pow),
        "*" when a.IsScalar || b.IsScalar => Apply(".*", a, b),
        "*" when a.Columns == 1 && b.Rows == 1 => Apply(".*", a, b),
        "/" when b.IsScalar => Apply("./", a, b),
        "^" when a.IsScalar && b.IsScalar => Apply(".^", a, b),
        "==" => Compare(a, b, (x, y) => x == y),
        "~=" or "!=" => Compare(a, b, (x, y) => x != y),
        "<" => Compare(a, b, (x, y) => x < y),
        "<=" => Compare(a, b, (x, y) => x <= y),
        ">" => Compare(a, b, (x, y) => x > y),
        ">=" => Compare(a, b, (x, y) => x >= y),
        "&&" or "&" => Compare(a, b, (x, y) => x != 0 && y != 0),
        "||" or "|" => Compare(a, b, (x, y) => x != 0 || y != 0),
        _ => throw source.Here.Error($"'{symbol}' between matrices is not supported"),
    };

    public Matrix Call(string name, IReadOnlyList<Matrix> arguments) => (name, arguments) switch
    {
        (_, [var a]) when Elementwise.TryGetValue(name, out var function) => Map(a, function),
        ("zeros" or "ones", [{ IsScalar: true } size]) => Call(name, [size, size]),
        ("zeros" or "ones", [{ Cells: [>= 0 and var rows] }, { Cells: [>= 0 and var columns] }]) => Build(rows, columns, (_, _) => name == "ones" ? 1 : 0),
        ("size", [var a, { Cells: [1 or 2] } axis]) => Matrix.Scalar(axis.Cells[0] == 1 ? a.Rows : a.Columns),
        ("length", [var a]) => Matrix.Scalar(a.Cells.Length == 0 ? 0 : Math.Max(a.Rows, a.Columns)),
        ("numel", [var a]) => Matrix.Scalar(a.Cells.Length),
        ("sum", [{ Rows: 1 } or { Columns: 1 }]) => Matrix.Scalar(arguments[0].Cells.Sum()),
        ("min", [var a, var b]) => Zip(a, b, double.MinNumber),
        ("max", [var a, var b]) => Zip(a, b, double.MaxNumber),
        _ => throw source.Here.Error($"'{name}' is not a known variable, nor a function that a case file may use in this way"),
    };

    /// <summary>The zero-based places that a subscript picks.</summary>
    public int[] Places(Matrix subscript, int extent)
    {
        if (subscript.IsLogical)
            subscript = new Matrix(1, 0, [.. subscript.Cells.Index().Where(cell => cell.Item != 0).Select(cell => cell.Index + 1.0)]);
        return Array.ConvertAll(subscript.Cells, place => place >= 1 && place <= extent && double.IsInteger(place)
            ? (int)place - 1
            : throw source.Here.Error($"the index {place} is not a whole number from 1 to {extent}"));
    }

    /// <summary>A copy of <paramref name="target"/> with the picked cells replaced, grown with zeros where they lie outside it.</summary>
    public Matrix Assign(Matrix target, int[] rows, int[] columns, Matrix value)
    {
        bool vector = (rows.Length == 1 || columns.Length == 1) && (value.Rows == 1 || value.Columns == 1);
        bool fits = vector ? value.Cells.Length == rows.Length * columns.Length : value.Rows == rows.Length && value.Columns == columns.Length;
        if (!value.IsScalar && !fits)
            throw source.Here.Error($"a {value.Rows}-by-{value.Columns} matrix cannot be assigned to {rows.Length} rows and {columns.Length} columns");
        Spend((double)rows.Length * columns.Length);
        var result = Build(Math.Max(target.Rows, rows.DefaultIfEmpty(-1).Max() + 1), Math.Max(target.Columns, columns.DefaultIfEmpty(-1).Max() + 1),
            (r, c) => r < target.Rows && c < target.Columns ? target[r, c] : 0);
        for (int i = 0; i < rows.Length * columns.Length; i++)
            result.Cells[rows[i / columns.Length] * result.Columns + columns[i % columns.Length]] = value.Cells[value.IsScalar ? 0 : i];
        return result with { Lines = target.Lines?.Concat(Enumerable.Repeat(source.Line, result.Rows - target.Rows)).ToArray() };
    }

    public Matrix Pick(Matrix a, int[] rows, int[] columns) =>
        Build(rows.Length, columns.Length, (r, c) => a[rows[r], columns[c]]) with { Lines = a.Lines is { } lines ? Array.ConvertAll(rows, r => lines[r]) : null };

    private Matrix Compare(Matrix a, Matrix b, Func<double, double, bool> test) => Zip(a, b, (x, y) => test(x, y) ? 1 : 0) with { IsLogical = true };

    private Matrix Zip(Matrix a, Matrix b, Func<double, double, double> function)
    {
        if ((a.Rows != b.Rows && a.Rows != 1 && b.Rows != 1) || (a.Columns != b.Columns && a.Columns != 1 && b.Columns != 1))
            throw source.Here.Error($"a {a.Rows}-by-{a.Columns} and a {b.Rows}-by-{b.Columns} matrix do not fit together");
        return Build(a.Rows == 1 ? b.Rows : a.Rows, a.Columns == 1 ? b.Columns : a.Columns,
            (r, c) => function(a[r % a.Rows, c % a.Columns], b[r % b.Rows, c % b.Columns]));
    }
}
