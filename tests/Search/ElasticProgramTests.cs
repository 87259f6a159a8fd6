using CsCheck;
using OpfCluster.Search;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Quadratic;

namespace OpfCluster.Tests.Search;

public class ElasticProgramTests
{
    /// <summary>Added to the diagonal of a Hessian of rank 2, to make it positive definite.</summary>
    private const double Shift = 0.01;

    [Fact]
    public void Solutions_meet_the_optimality_conditions_from_any_guess_and_after_changes() =>
        Gen.Int.Sample(SolveRandomProgram, seed: "0002tXP34JM1", iter: 400, threads: 1);

    private static void SolveRandomProgram(int seed)
    {
        var random = new Rng(seed);
        var problem = DrawProblem(random);
        int size = problem.Gradient.Length;
        int rows = problem.Rows.Length;

        double[][] factor = Dense.Matrix(size, size);
        Assert.True(Dense.TryCholesky(problem.Hessian, Shift, factor));
        var program = new ElasticProgram(factor, problem.Gradient, problem.Rows, problem.Weights);
        program.Expect(binding: SomeBelow(rows + 2 * size), passed: SomeBelow(rows));

        for (int round = 0; round < 3; round++)
        {
            DrawBoundsAndConstants(program, random);
            program.Solve();
            AssertComplementary(problem, program);
            AssertStationary(problem, program);
        }

        IEnumerable<int> SomeBelow(int count) => Enumerable.Range(0, count).Where(_ => random.Chance(0.2));
    }

    private static Problem DrawProblem(Rng random)
    {
        int size = 1 + random.Below(22);
        int rowCount = random.Below(40);
        double[][] rows = [.. Enumerable.Range(0, rowCount).Select(_ => DrawVector())];
        // A row that is there twice makes the program degenerate.
        if (rowCount > 1)
            rows[1] = rows[0];

        double[][] hessian = Dense.Matrix(size, size);
        Dense.AddOuterProducts(hessian, [DrawVector(), DrawVector()], [1, 1]);
        double[] gradient = DrawVector();
        double[] weights = [.. rows.Select(_ => Math.Exp(3 * random.Normal()))];
        return new Problem(hessian, gradient, rows, weights);

        double[] DrawVector() => [.. Enumerable.Range(0, size).Select(_ => random.Normal())];
    }

    private static void DrawBoundsAndConstants(ElasticProgram program, Rng random)
    {
        for (int j = 0; j < program.X.Length; j++)
        {
            program.Lower[j] = random.Uniform(-1, 0.2);
            double width = random.Chance(0.1) ? 0 : random.Uniform(0, 2);
            program.Upper[j] = program.Lower[j] + width;
        }

        for (int i = 0; i < program.Constants.Length; i++)
            program.Constants[i] = random.Normal();
    }

    /// <summary>A multiplier is 0 where its row has slack, and its weight where the row is exceeded.</summary>
    private static void AssertComplementary(Problem problem, ElasticProgram program)
    {
        const double Tolerance = 1e-6;
        double[] multipliers = program.RowMultipliers();
        for (int i = 0; i < problem.Rows.Length; i++)
        {
            double excess = program.Constants[i] + Dense.Dot(problem.Rows[i], program.X);
            double least = excess > Tolerance ? problem.Weights[i] : 0;
            double most = excess < -Tolerance ? 0 : problem.Weights[i];
            Assert.InRange(multipliers[i], least - Tolerance, most + Tolerance);
        }
    }

    /// <summary>The Lagrangian is flat in each variable, or falls only across a bound.</summary>
    private static void AssertStationary(Problem problem, ElasticProgram program)
    {
        double[] x = program.X;
        double[] multipliers = program.RowMultipliers();
        for (int j = 0; j < x.Length; j++)
        {
            double ofHessian = x.Select((value, k) => problem.Hessian[Math.Max(j, k)][Math.Min(j, k)] * value).Sum();
            double ofRows = problem.Rows.Zip(multipliers, (row, multiplier) => row[j] * multiplier).Sum();
            double slope = problem.Gradient[j] + Shift * x[j] + ofHessian + ofRows;
            bool atUpper = x[j] > program.Upper[j] - 1e-7;
            bool atLower = x[j] < program.Lower[j] + 1e-7;

            Assert.InRange(x[j], program.Lower[j], program.Upper[j]);
            Assert.InRange(slope, atUpper ? double.MinValue : -1e-4, atLower ? double.MaxValue : 1e-4);
        }
    }

    private sealed record Problem(double[][] Hessian, double[] Gradient, double[][] Rows, double[] Weights);
}
