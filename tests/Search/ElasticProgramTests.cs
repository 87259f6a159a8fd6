using CsCheck;
using OpfCluster.Search;
using OpfCluster.Search.Algebra;
using OpfCluster.Search.Quadratic;

namespace OpfCluster.Tests.Search;

public class ElasticProgramTests
{
    [Fact]
    public void Solutions_meet_the_optimality_conditions_from_any_guess_and_after_changes() => Gen.Int.Sample(seed =>
    {
        var random = new Rng(seed);
        int size = 1 + random.Below(22), count = random.Below(40);
        double[] Draw() => [.. Enumerable.Range(0, size).Select(_ => random.Normal())];
        double[][] hessian = Dense.Matrix(size, size), factor = Dense.Matrix(size, size), rows = [.. Enumerable.Range(0, count).Select(_ => Draw())];
        if (count > 1)
            rows[1] = rows[0];
        Dense.AddOuterProducts(hessian, [Draw(), Draw()], [1, 1]);
        Assert.True(Dense.TryCholesky(hessian, 0.01, factor));
        double[] gradient = Draw(), weights = [.. rows.Select(_ => Math.Exp(3 * random.Normal()))];
        var program = new ElasticProgram(factor, gradient, rows, weights);
        program.Expect(Enumerable.Range(0, count + 2 * size).Where(_ => random.Chance(0.2)), Enumerable.Range(0, count).Where(_ => random.Chance(0.2)));

        for (int round = 0; round < 3; round++)
        {
            for (int j = 0; j < size; j++)
                program.Upper[j] = (program.Lower[j] = random.Uniform(-1, 0.2)) + (random.Chance(0.1) ? 0 : random.Uniform(0, 2));
            for (int i = 0; i < count; i++)
                program.Constants[i] = random.Normal();
            program.Solve();

            double[] x = program.X, multipliers = program.RowMultipliers();
            for (int i = 0; i < count; i++)
            {
                double excess = program.Constants[i] + Dense.Dot(rows[i], x);
                Assert.InRange(multipliers[i], excess > 1e-6 ? weights[i] - 1e-6 : -1e-6, excess < -1e-6 ? 1e-6 : weights[i] + 1e-6);
            }
            for (int j = 0; j < size; j++)
            {
                double slope = gradient[j] + 0.01 * x[j] + x.Select((value, k) => hessian[Math.Max(j, k)][Math.Min(j, k)] * value).Sum()
                    + rows.Zip(multipliers, (row, weight) => row[j] * weight).Sum();
                Assert.InRange(x[j], program.Lower[j], program.Upper[j]);
                Assert.InRange(slope, x[j] > program.Upper[j] - 1e-7 ? double.MinValue : -1e-4, x[j] < program.Lower[j] + 1e-7 ? double.MaxValue : 1e-4);
            }
        }
    }, seed: "0002tXP34JM1", iter: 400, threads: 1);
}
