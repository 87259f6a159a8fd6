namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>The functions and constants that a case file may use. None of them has an effect.</summary>
internal sealed class Functions(Scanner source, Budget budget, Arithmetic arithmetic)
{
    private static readonly double Epsilon = Math.BitIncrement(1) - 1;

    private static readonly Dictionary<string, Func<double, double>> Elementwise = new()
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["sign"] = x => x > 0 ? 1 : x < 0 ? -1 : x,
        ["double"] = x => x,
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
        ["asind"] = x => 180 * double.AsinPi(x),
        ["acosd"] = x => 180 * double.AcosPi(x),
        ["atand"] = x => 180 * double.AtanPi(x),
        ["deg2rad"] = double.DegreesToRadians,
        ["rad2deg"] = double.RadiansToDegrees,
        ["floor"] = Math.Floor,
        ["ceil"] = Math.Ceiling,
        ["fix"] = Math.Truncate,
        ["round"] = x => Math.Round(x, MidpointRounding.AwayFromZero),
    };

    public Matrix Call(string name, IReadOnlyList<Matrix> arguments) => (name, arguments) switch
    {
        ("pi", []) => Matrix.Scalar(Math.PI),
        ("eps", []) => Matrix.Scalar(Epsilon),
        // MATPOWER's loadcase calls a case with no arguments.
        ("nargin", []) => Matrix.Scalar(0),
        (_, [] or [{ IsScalar: true }] or [{ IsScalar: true }, { IsScalar: true }]) when Filling(name) is { } value =>
            budget.Build(Extent(arguments, 0), Extent(arguments, ^1), (_, _) => value) with { IsLogical = name is "true" or "false" },
        (_, [{ Cells: [var rows, var columns] }]) when Filling(name) is not null => Call(name, [Matrix.Scalar(rows), Matrix.Scalar(columns)]),
        (_, [var a]) when Elementwise.TryGetValue(name, out var function) => arithmetic.Map(a, x => arithmetic.Real(function(x), x)),
        ("isinf", [var a]) => arithmetic.Test(a, double.IsInfinity),
        ("isnan", [var a]) => arithmetic.Test(a, double.IsNaN),
        ("isfinite", [var a]) => arithmetic.Test(a, double.IsFinite),
        ("logical", [var a]) => arithmetic.Test(a, x => x != 0),
        ("isempty", [var a]) => Matrix.Truth(a.Cells.Length == 0),
        ("size", [var a]) => new Matrix(1, 2, [a.Rows, a.Columns]),
        ("size", [var a, { Cells: [1 or 2] } axis]) => Matrix.Scalar(axis.Cells[0] == 1 ? a.Rows : a.Columns),
        ("length", [var a]) => Matrix.Scalar(a.Cells.Length == 0 ? 0 : Math.Max(a.Rows, a.Columns)),
        ("numel", [var a]) => Matrix.Scalar(a.Cells.Length),
        ("sum", [{ IsVector: true } a]) => Matrix.Scalar(Read(a).Sum()),
        ("mean", [{ IsVector: true, Cells.Length: > 0 } a]) => Matrix.Scalar(Read(a).Average()),
        ("min", [{ IsVector: true, Cells.Length: > 0, IsLogical: false } a]) => Matrix.Scalar(Read(a).Aggregate(double.MinNumber)),
        ("max", [{ IsVector: true, Cells.Length: > 0, IsLogical: false } a]) => Matrix.Scalar(Read(a).Aggregate(double.MaxNumber)),
        ("any", [{ IsVector: true } a]) => Matrix.Truth(Read(a).Any(x => x != 0)),
        ("all", [{ IsVector: true } a]) => Matrix.Truth(Read(a).All(x => x != 0)),
        ("find", [{ IsVector: true } a]) => Find(a),
        ("min", [var a, var b]) => arithmetic.Zip(a, b, double.MinNumber) with { IsLogical = a.IsLogical && b.IsLogical },
        ("max", [var a, var b]) => arithmetic.Zip(a, b, double.MaxNumber) with { IsLogical = a.IsLogical && b.IsLogical },
        ("mod", [var a, var b]) => arithmetic.Zip(a, b, Modulo),
        ("hypot", [var a, var b]) => arithmetic.Zip(a, b, double.Hypot),
        ("atan2", [var a, var b]) => arithmetic.Zip(a, b, Math.Atan2),
        ("repmat", [var a, { IsScalar: true }, { IsScalar: true }]) =>
            budget.Build(a.Rows * Extent(arguments, 1), a.Columns * Extent(arguments, 2),
                (r, c) => a[r % a.Rows, c % a.Columns]) with
            { IsLogical = a.IsLogical },
        _ => throw Refusal(name),
    };

    public InputException Refusal(string name) =>
        source.Here.Error($"'{name}' is not a known variable, nor a function that a case file may use in this way: {Scanner.Advice}");

    /// <summary>A quotient that is whole but for round-off leaves no remainder, unless the divisor is whole too.</summary>
    private static double Modulo(double x, double y) => y == 0 ? x
        : !double.IsInteger(y) && Math.Abs(x / y - Math.Round(x / y)) < Epsilon * Math.Abs(x / y) ? 0 : x - y * Math.Floor(x / y);

    private static double? Filling(string name) => name switch
    {
        "zeros" or "false" => 0,
        "ones" or "true" => 1,
        "Inf" or "inf" => double.PositiveInfinity,
        "NaN" or "nan" => double.NaN,
        _ => null,
    };

    private double Extent(IReadOnlyList<Matrix> arguments, Index place) => arguments.Count == 0 ? 1
        : arguments[place].Cells[0] is var size && double.IsInteger(size) ? Math.Max(0, size)
        : throw source.Here.Error($"{size} is not a number of rows or columns");

    private double[] Read(Matrix a)
    {
        budget.Spend(Budget.Operation + a.Cells.Length);
        return a.Cells;
    }

    private Matrix Find(Matrix a)
    {
        int[] places = Indexing.Where(Read(a));
        return a.IsScalar ? budget.Build(places.Length, places.Length, (_, _) => 1)
            : budget.Build(a.Rows == 1 ? 1 : places.Length, a.Rows == 1 ? places.Length : 1, (r, c) => places[r + c] + 1);
    }
}
