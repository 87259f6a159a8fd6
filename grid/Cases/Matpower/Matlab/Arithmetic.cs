namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>MATLAB's operators on real matrices.</summary>
internal sealed class Arithmetic(Scanner source, Budget budget)
{
    /// <summary>In steps. It keeps the end of a range such as <c>0:0.1:0.3</c> from being lost to round-off.</summary>
    private const double RangeTolerance = 1e-10;

    public Matrix Map(Matrix a, Func<double, double> function) =>
        budget.Build(a.Rows, a.Columns, (r, c) => function(a[r, c])) with { Lines = a.Lines };

    public Matrix Test(Matrix a, Func<double, bool> test) => Map(a, x => test(x) ? 1 : 0) with { IsLogical = true };

    public Matrix Transpose(Matrix a) =>
        budget.Build(a.Columns, a.Rows, (r, c) => a[c, r]) with { IsLogical = a.IsLogical };

    public Matrix Range(double first, double step, double last)
    {
        double steps = Math.Floor((last - first) / step + RangeTolerance);
        double count = step == 0 ? 0 : Math.Max(0, steps + 1);
        return budget.Build(1, count, (_, c) => first + c * step);
    }

    public Matrix Apply(string symbol, Matrix a, Matrix b) => symbol switch
    {
        "+" => Zip(a, b, (x, y) => x + y),
        "-" => Zip(a, b, (x, y) => x - y),
        ".*" => Zip(a, b, (x, y) => x * y),
        "./" => Zip(a, b, (x, y) => x / y),
        ".^" => Zip(a, b, (x, y) => RequireReal(Math.Pow(x, y), x + y)),
        "*" when a.IsScalar || b.IsScalar || (a.Columns == 1 && b.Rows == 1) => Apply(".*", a, b),
        "/" when b.IsScalar => Apply("./", a, b),
        "^" when a.IsScalar && b.IsScalar => Apply(".^", a, b),
        "==" => Compare(a, b, (x, y) => x == y),
        "~=" or "!=" => Compare(a, b, (x, y) => x != y),
        "<" => Compare(a, b, (x, y) => x < y),
        "<=" => Compare(a, b, (x, y) => x <= y),
        ">" => Compare(a, b, (x, y) => x > y),
        ">=" => Compare(a, b, (x, y) => x >= y),
        "&&" or "||" when a.IsScalar && b.IsScalar => Apply(symbol[1..], a, b),
        "&" => Compare(a, b, (x, y) => x != 0 && y != 0),
        "|" => Compare(a, b, (x, y) => x != 0 || y != 0),
        _ => throw source.Here.Error($"'{symbol}' between matrices is not supported"),
    };

    /// <summary>Where we get NaN from a finite argument, MATLAB gets a complex number.</summary>
    public double RequireReal(double result, double argument)
    {
        if (double.IsNaN(result) && double.IsFinite(argument))
            throw source.Here.Error("this gives a complex number, and only real ones are worked with");
        return result;
    }

    /// <summary>Element by element. A single row or column is repeated to fit the other matrix.</summary>
    public Matrix Zip(Matrix a, Matrix b, Func<double, double, double> function)
    {
        if (!Fit(a.Rows, b.Rows) || !Fit(a.Columns, b.Columns))
            throw source.Here.Error($"a {a.Shape} and a {b.Shape} matrix do not fit together");

        int rows = a.Rows == 1 ? b.Rows : a.Rows;
        int columns = a.Columns == 1 ? b.Columns : a.Columns;
        return budget.Build(rows, columns, (r, c) => function(a.Tiled(r, c), b.Tiled(r, c)));

        static bool Fit(int first, int second) => first == second || first == 1 || second == 1;
    }

    private Matrix Compare(Matrix a, Matrix b, Func<double, double, bool> test) =>
        Zip(a, b, (x, y) => test(x, y) ? 1 : 0) with { IsLogical = true };
}
