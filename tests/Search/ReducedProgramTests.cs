using OpfCluster.Search;
using OpfCluster.Search.Nonlinear;

namespace OpfCluster.Tests.Search;

public class ReducedProgramTests
{
    /// <summary>
    /// On a quadratic program with linear constraints the model is exact, as long as no active inequality is left. The
    /// moves are long enough to bring others in.
    /// </summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Holding_two_variables_costs_what_solving_again_does(int seed)
    {
        var random = new Rng(seed);
        double[] target = random.Point(5);
        double Objective(double[] x) => x.Select((value, j) => (j + 1) * Math.Pow(value - target[j], 2)).Sum();
        TextbookProgram Program() => new(Objective, [x => x.Sum() - target.Sum()], [x => target[2] - 0.05 - x[2]])
        {
            Lower = [-9, -9, -9, target[3] - 0.1, -9],
            Upper = [9, 9, 9, 9, 9],
        };
        var optimum = Program().Solve(target).Point;
        double[] held = [target[0] + 0.4, target[1] + random.Uniform(0.2, 0.4)];
        var again = Program();
        held.CopyTo(again.Lower, 0);
        held.CopyTo(again.Upper, 0);
        double[] expected = again.Solve(target).Point.Primal[..5];

        var model = new ReducedProgram(Program(), optimum, variables: [0, 1, 2, 3, 4], moved: 2);
        model.Minimise();
        double before = model.Value;
        model.Bound(0, held[0], held[0]);
        model.Bound(1, held[1], held[1]);
        model.Minimise();

        Assert.Equal(target[2] - 0.05, expected[2], 1e-6);
        Assert.Equal(target[3] - 0.1, expected[3], 1e-6);
        Assert.All(expected, (value, j) => Assert.Equal(value, model.ValueOf(j), 1e-4));
        Assert.Equal(Objective(expected), model.Value - before, 1e-3);
        Assert.True(model.Pull(0) < 0);
        Assert.False(model.TryMove(0, held[0] + 0.1, leastGain: 0));
        Assert.True(model.TryMove(0, held[0] - 0.1, leastGain: 0));
    }
}
