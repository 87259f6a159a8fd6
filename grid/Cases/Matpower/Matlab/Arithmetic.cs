namespace OpfCluster.Grid.Cases.Matpower.Matlab;

/// <summary>MATLAB's operators on real matrices.</summary>
internal sealed class Arithmetic(Scanner source, Budget budget)
{
    public Matrix Map(Matrix a, Func<double, double> function) =>
        budget.Build(a.Rows, a.Columns, (r, c) => function(a[r, c])) with { Lines = a.Lines };

    public Matrix Test(Matrix a, Func<double, bool> test) => Map(a, x => test(x) ? 1 : 0) with { IsLogical = true };

    public Matrix Transpose(Matrix a) => budget.Build(a.Columns, a.Rows, (r, c) => a[c, r]) with { IsLogical = a.IsLogical };

    public Matrix Range(double first, double step, double last) =>
        budget.Build(1, step == 0 ? 0 : Math.Max(0, Math.Floor((last - first) / step + 1e-10) + 1), (_, c) => first + c * step);

    public Matrix Apply(string symbol, Matrix a, Matrix b) => symbol switch
    {
        "+" => Zip(a, b, (x, y) => x + y),
        "-" => Zip(a, b, (x, y) => x - y),
        ".*" => Zip(a, b, (x, y) => x * y),
        "./" => Zip(a, b, (x, y) => x / y),
        ".^" => Zip(a, b, (x, y) => Real(Math.Pow(x, y), x + y)),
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
    public double Real(double result, double argument) =>
        double.IsNaN(result) && double.IsFinite(argument) ? throw source.Here.Error("this gives a complex number, and only real ones are worked with") : result;

    /// <summary>Element by element. A single row or column is repeated to fit the other matrix.</summary>
    public Matrix Zip(Matrix a, Matrix b, Func<double, double, double> function)
    {
        if ((a.Rows != b.Rows && a.Rows != 1 && b.Rows != 1) || (a.Columns != b.Columns && a.Columns != 1 && b.Columns != 1))
            throw source.Here.Error($"a {a.Rows}-by-{a.Columns} and a {b.Rows}-by-{b.Columns} matrix do not fit together");
        return budget.Build(a.Rows == 1 ? b.Rows : a.Rows, a.Columns == 1 ? b.Columns : a.Columns,
            (r, c) => function(a[r % a.Rows, c % a.Columns], b[r % b.Rows, c % b.Columns]));
    }

    private Matrix Compare(Matrix a, Matrix b, Func<double, double, bool> test) => Zip(a, b, (x, y) => test(x, y) ? 1 : 0) with { IsLogical = true };
}
