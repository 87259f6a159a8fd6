using OpfCluster.Search.Nonlinear;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Tests.Search;

/// <summary>A small program from its functions alone. Its derivatives are central differences.</summary>
internal sealed class TextbookProgram(
    Func<double[], double> objective, Func<double[], double>[] equalities, Func<double[], double>[] inequalities)
    : INonlinearProgram
{
    private const double Step = 1e-4;

    private readonly Func<double[], double>[] functions = [.. equalities, .. inequalities];
    private double[] at;

    public double[] Lower { get; set; }
    public double[] Upper { get; set; }
    public double Price { get; init; } = 1e4;

    /// <summary>How many of the last inequalities are constants, with no entry in the Jacobian.</summary>
    public int Constants { get; init; }

    public Constraint[] Constraints =>
        [.. functions.Select((_, i) => new Constraint(IsEquality: i < equalities.Length, Price))];

    /// <summary>The variables come first, so no equality is eliminated before what it depends on.</summary>
    public IReadOnlyList<int[]> Groups =>
    [
        .. Enumerable.Range(0, Lower.Length).Concat(Enumerable.Range(0, equalities.Length).Select(i => ~i)).Chunk(4),
    ];

    public (InteriorStatus Status, PrimalDual Point, int Iterations) Solve(params double[] start)
    {
        Lower ??= Array.ConvertAll(start, _ => double.NegativeInfinity);
        Upper ??= Array.ConvertAll(start, _ => double.PositiveInfinity);
        var guess = PrimalDual.Zero(start.Length, functions.Length, barrier: 0.1);
        start.CopyTo(guess.Primal, 0);
        return Solve(guess, push: 0.01);
    }

    public (InteriorStatus Status, PrimalDual Point, int Iterations) Solve(PrimalDual guess, double push)
    {
        var problem = new BarrierProblem(this);
        var method = new InteriorPoint(problem, StartingPoint.From(problem, guess, push));
        var status = method.Run(new InteriorTolerances(Barrier: 1e-9, Primal: 1e-9, Dual: 1e-6), iterations: 300);
        return (status, method.Point(), method.Iterations);
    }

    public double Evaluate(double[] x, double[] constraints)
    {
        at = [.. x];
        for (int i = 0; i < functions.Length; i++)
            constraints[i] = functions[i](x);
        return objective(x);
    }

    public void Differentiate(double[] multipliers, double[] gradient, Triplets jacobian, Triplets hessian)
    {
        for (int i = 0; i < functions.Length - Constants; i++)
        {
            for (int j = 0; j < at.Length; j++)
                jacobian.Add(i, j, Slope(functions[i], j)(at));
        }
        for (int j = 0; j < at.Length; j++)
        {
            gradient[j] += Slope(objective, j)(at);
            for (int k = 0; k <= j; k++)
                hessian.Add(j, k, Slope(Slope(Lagrangian, j), k)(at));
        }

        double Lagrangian(double[] x) => objective(x) + functions.Select((c, i) => multipliers[i] * c(x)).Sum();
    }

    private static Func<double[], double> Slope(Func<double[], double> function, int j) => x =>
    {
        double[] above = [.. x], below = [.. x];
        above[j] += Step;
        below[j] -= Step;
        return (function(above) - function(below)) / (2 * Step);
    };
}
