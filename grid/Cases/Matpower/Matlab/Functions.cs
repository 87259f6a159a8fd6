namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>The functions and constants that a case file may use. None of them has an effect.</summary>
internal sealed class Functions(Scanner source, Budget budget, Arithmetic arithmetic)
{
    private static readonly double Epsilon = Math.BitIncrement(1) - 1;

    private static readonly Dictionary<string, Func<double, double>> Elementwise = new()
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["sign"] = Sign,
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

    public Matrix Call(string name, IReadOnlyList<Matrix> arguments)
    {
        var result = Filled(name, arguments) ?? arguments switch
        {
            [] => Constant(name),
            [var a] => OfMatrix(name, a) ?? OfVector(name, a),
            [var a, var b] => OfTwo(name, a, b),
            [var a, var down, var across] when name == "repmat" => Repeat(a, down, across),
            _ => null,
        };
        return result ?? throw Refusal(name);
    }

    public InputException Refusal(string name) => source.Here.Error(
        $"'{name}' is not a known variable, nor a function that a case file may use in this way: {Scanner.Advice}");

    // Each family of functions gives null for a name that it does not have, or for arguments that it does not take.

    private static Matrix? Constant(string name) => name switch
    {
        "pi" => Matrix.Scalar(Math.PI),
        "eps" => Matrix.Scalar(Epsilon),
        // MATPOWER's loadcase calls a case with no arguments.
        "nargin" => Matrix.Scalar(0),
        _ => null,
    };

    /// <summary><c>zeros</c> and its like, with no size, or with <c>n</c>, <c>m, n</c> or <c>[m n]</c>.</summary>
    private Matrix? Filled(string name, IReadOnlyList<Matrix> arguments)
    {
        double? filling = name switch
        {
            "zeros" or "false" => 0,
            "ones" or "true" => 1,
            "Inf" or "inf" => double.PositiveInfinity,
            "NaN" or "nan" => double.NaN,
            _ => null,
        };
        if (filling is null)
            return null;

        (double Rows, double Columns)? size = arguments switch
        {
            [] => (1, 1),
            [{ Cells: [var side] }] => (side, side),
            [{ Cells: [var rows, var columns] }] => (rows, columns),
            [{ Cells: [var rows] }, { Cells: [var columns] }] => (rows, columns),
            _ => null,
        };
        if (size is null)
            return null;

        var filled = budget.Build(Extent(size.Value.Rows), Extent(size.Value.Columns), (_, _) => filling.Value);
        return filled with { IsLogical = name is "true" or "false" };
    }

    private Matrix? OfMatrix(string name, Matrix a)
    {
        if (Elementwise.TryGetValue(name, out var function))
            return arithmetic.Map(a, x => arithmetic.RequireReal(function(x), x));

        return name switch
        {
            "isinf" => arithmetic.Test(a, double.IsInfinity),
            "isnan" => arithmetic.Test(a, double.IsNaN),
            "isfinite" => arithmetic.Test(a, double.IsFinite),
            "logical" => arithmetic.Test(a, x => x != 0),
            "isempty" => Matrix.Truth(a.Cells.Length == 0),
            "size" => new Matrix(1, 2, [a.Rows, a.Columns]),
            "length" => Matrix.Scalar(a.Cells.Length == 0 ? 0 : Math.Max(a.Rows, a.Columns)),
            "numel" => Matrix.Scalar(a.Cells.Length),
            _ => null,
        };
    }

    private Matrix? OfVector(string name, Matrix a)
    {
        if (!a.IsVector)
            return null;

        bool hasCells = a.Cells.Length > 0;
        return name switch
        {
            "sum" => Matrix.Scalar(Read(a).Sum()),
            "mean" when hasCells => Matrix.Scalar(Read(a).Average()),
            "min" when hasCells && !a.IsLogical => Matrix.Scalar(Read(a).Aggregate(double.MinNumber)),
            "max" when hasCells && !a.IsLogical => Matrix.Scalar(Read(a).Aggregate(double.MaxNumber)),
            "any" => Matrix.Truth(Read(a).Any(x => x != 0)),
            "all" => Matrix.Truth(Read(a).All(x => x != 0)),
            "find" => Find(a),
            _ => null,
        };
    }

    private Matrix? OfTwo(string name, Matrix a, Matrix b) => name switch
    {
        "size" when b.Cells is [1] => Matrix.Scalar(a.Rows),
        "size" when b.Cells is [2] => Matrix.Scalar(a.Columns),
        "min" => arithmetic.Zip(a, b, double.MinNumber) with { IsLogical = a.IsLogical && b.IsLogical },
        "max" => arithmetic.Zip(a, b, double.MaxNumber) with { IsLogical = a.IsLogical && b.IsLogical },
        "mod" => arithmetic.Zip(a, b, Modulo),
        "hypot" => arithmetic.Zip(a, b, double.Hypot),
        "atan2" => arithmetic.Zip(a, b, Math.Atan2),
        _ => null,
    };

    private Matrix? Repeat(Matrix a, Matrix down, Matrix across)
    {
        if (!down.IsScalar || !across.IsScalar)
            return null;

        double rows = a.Rows * Extent(down.Cells[0]);
        double columns = a.Columns * Extent(across.Cells[0]);
        return budget.Build(rows, columns, a.Tiled) with { IsLogical = a.IsLogical };
    }

    /// <summary>The one-based places that are not 0, lying the same way as the vector.</summary>
    private Matrix Find(Matrix a)
    {
        int[] places = Indexing.NonZeroPlaces(Read(a));
        if (a.IsScalar)
            return budget.Build(places.Length, places.Length, (_, _) => 1);
        if (a.Rows == 1)
            return budget.Build(1, places.Length, (_, c) => places[c] + 1);
        return budget.Build(places.Length, 1, (r, _) => places[r] + 1);
    }

    private static double Sign(double x) => x switch
    {
        > 0 => 1,
        < 0 => -1,
        _ => x,
    };

    /// <summary>A quotient that is whole but for round-off leaves no remainder, unless the divisor is whole.</summary>
    private static double Modulo(double x, double y)
    {
        if (y == 0)
            return x;

        double quotient = x / y;
        bool isNearlyWhole = Math.Abs(quotient - Math.Round(quotient)) < Epsilon * Math.Abs(quotient);
        return isNearlyWhole && !double.IsInteger(y) ? 0 : x - y * Math.Floor(quotient);
    }

    private double Extent(double size)
    {
        if (!double.IsInteger(size))
            throw source.Here.Error($"{size} is not a number of rows or columns");
        return Math.Max(0, size);
    }

    /// <summary>The cells, with one pass over them paid for.</summary>
    private double[] Read(Matrix a)
    {
        budget.Spend(Budget.Operation + a.Cells.Length);
        return a.Cells;
    }
}
