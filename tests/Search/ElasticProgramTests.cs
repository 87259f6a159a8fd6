using MathNet.Numerics.LinearAlgebra;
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

    [Fact]
    public void A_move_is_made_just_where_a_fresh_solve_gains_enough_and_otherwise_leaves_no_trace() =>
        Gen.Int.Sample(MoveInRandomProgram, seed: "0002tXP34JM1", iter: 300, threads: 1);

    [Fact]
    public void A_combination_has_the_bits_of_its_terms_added_in_turn()
    {
        var random = new Rng(1);
        for (int length = 0; length < 20; length++)
        {
            double[] scales = Draw(length / 2 + random.Below(3));
            double[][] vectors = [.. scales.Select(_ => Draw(length + 1))];
            double[] combined = Draw(length);
            double[] expected = [.. combined];

            Dense.AddCombination(combined, scales, vectors);

            foreach (var (scale, vector) in scales.Zip(vectors))
                Dense.AddScaled(expected, scale, vector.AsSpan(0, length));
            Assert.Equal(expected, combined);
        }

        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.Normal())];
    }

    private static void MoveInRandomProgram(int seed)
    {
        const double RoundOff = 1e-6;
        var random = new Rng(seed);
        var problem = DrawProblem(random);
        var program = ProgramOf(problem);
        DrawBoundsAndConstants(program, random);
        program.Solve();

        for (int move = 0; move < 12; move++)
        {
            int variable = random.Below(program.X.Length);
            double value = program.X[variable] + random.Uniform(-0.3, 0.3);
            double leastGain = random.Uniform(-0.2, 0.05);
            double[] before = State();
            var fresh = SolvedAfresh(problem, program, variable, value);
            double gain = ValueOf(problem, program) - ValueOf(problem, fresh);

            bool isMade = program.TryMove(variable, value, leastGain);

            if (Math.Abs(gain - leastGain) > RoundOff)
                Assert.Equal(gain > leastGain, isMade);
            if (isMade)
                Assert.Equal(value, program.X[variable]);
            else
                Assert.Equal(before, State());
            AssertComplementary(problem, program);
            AssertStationary(problem, program);
        }

        double[] State() => [.. program.X, .. program.Lower, .. program.Upper, .. program.RowMultipliers()];
    }

    private static ElasticProgram SolvedAfresh(Problem problem, ElasticProgram like, int variable, double value)
    {
        var fresh = ProgramOf(problem);
        like.Constants.CopyTo(fresh.Constants, 0);
        like.Lower.CopyTo(fresh.Lower, 0);
        like.Upper.CopyTo(fresh.Upper, 0);
        fresh.Lower[variable] = fresh.Upper[variable] = value;
        fresh.Solve();
        return fresh;
    }

    private static double ValueOf(Problem problem, ElasticProgram program)
    {
        double[] x = program.X;
        double curvature = problem.Hessian.Select((row, j) => x[j] * (Dense.Dot(row, x) + Shift * x[j])).Sum();
        var excesses = problem.Rows.Select((row, i) => Math.Max(0, program.Constants[i] + Dense.Dot(row, x)));
        return Dense.Dot(problem.Gradient, x) + curvature / 2 + Dense.Dot(problem.Weights, [.. excesses]);
    }

    private static ElasticProgram ProgramOf(Problem problem)
    {
        var hessian = Matrix<double>.Build.DenseOfRowArrays(problem.Hessian);
        var shifted = hessian + Shift * Matrix<double>.Build.DenseIdentity(hessian.RowCount);
        double[][] factor = shifted.Cholesky().Factor.ToRowArrays();
        return new ElasticProgram(factor, problem.Gradient, problem.Rows, problem.Weights);
    }

    private static void SolveRandomProgram(int seed)
    {
        var random = new Rng(seed);
        var problem = DrawProblem(random);
        int size = problem.Gradient.Length;
        int rows = problem.Rows.Length;

        var program = ProgramOf(problem);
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

        var twoVectors = Matrix<double>.Build.DenseOfRowArrays(DrawVector(), DrawVector());
        double[][] hessian = twoVectors.TransposeThisAndMultiply(twoVectors).ToRowArrays();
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
