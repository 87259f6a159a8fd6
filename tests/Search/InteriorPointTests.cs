using OpfCluster.Search;
using OpfCluster.Search.Nonlinear;

namespace OpfCluster.Tests.Search;

/// <summary>The numbered problems are those of Hock and Schittkowski (1981).</summary>
public class InteriorPointTests
{
    private const double Free = double.PositiveInfinity;

    [Fact]
    public void Rosenbrocks_valley_has_no_constraints()
    {
        var program = new TextbookProgram(x => 100 * Square(x[1] - Square(x[0])) + Square(1 - x[0]), [], []);

        AssertOptimum([1, 1], program.Solve(-1.2, 1));
    }

    [Fact]
    public void A_constraint_that_depends_on_nothing_does_not_hold_it_up()
    {
        var program = new TextbookProgram(x => Square(x[0] - 2), [], [x => x[0] - 1, _ => -1]) { Constants = 1 };

        AssertOptimum([1], program.Solve(0));
    }

    [Fact]
    public void Problem_6_starts_off_its_curved_equality()
    {
        var program = new TextbookProgram(x => Square(1 - x[0]), [x => 10 * (x[1] - Square(x[0]))], []);

        AssertOptimum([1, 1], program.Solve(-1.2, 1));
    }

    [Fact]
    public void Problem_71_gives_its_multipliers_and_starts_warm_from_them()
    {
        var program = Problem71(40);
        var cold = program.Solve(1, 5, 5, 1);
        var nearby = Problem71(40.01);

        var warm = nearby.Solve(cold.Point with { Barrier = 1e-6 }, push: 1e-5);

        AssertOptimum([1, 4.7430, 3.8211, 1.3794], cold);
        Assert.Equal([0.1615, 0.5523], cold.Point.Multipliers, (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(1.0879, cold.Point.BoundMultipliers[0], 1e-3);
        AssertOptimum(Problem71(40.01).Solve(1, 5, 5, 1).Point.Primal[..4], warm);
        Assert.True(2 * warm.Iterations <= cold.Iterations, $"{warm.Iterations} against {cold.Iterations}");
    }

    /// <summary>No multipliers exist at its optimum, so the elastic one is a little outside.</summary>
    [Fact]
    public void Problem_13_has_a_cusp()
    {
        var program = new TextbookProgram(x => Square(x[0] - 2) + Square(x[1]), [], [x => x[1] - Math.Pow(1 - x[0], 3)])
        {
            Lower = [0, 0],
            Price = 1e5,
        };

        AssertOptimum([1, 0], program.Solve(-2, -2), tolerance: 5e-3);
    }

    /// <summary>
    /// Wächter and Biegler (2000) show that a line search with rigid constraints cannot leave this start.
    /// </summary>
    [Fact]
    public void The_counterexample_to_line_searches_is_solved()
    {
        var program = new TextbookProgram(x => x[0], [x => Square(x[0]) - x[1] + 1, x => x[0] - x[2] - 1], [])
        {
            Lower = [-Free, 0, 0],
        };

        AssertOptimum([1, 2, 0], program.Solve(-3, 1, 1));
    }

    /// <summary>
    /// With these constants the violation has a local minimum on the way, and the excess tells of it.
    /// </summary>
    [Fact]
    public void A_local_minimum_of_the_violation_is_not_passed_off_as_feasible()
    {
        var program = new TextbookProgram(x => x[0], [x => Square(x[0]) - x[1] - 1, x => x[0] - x[2] - 0.5], [])
        {
            Lower = [-Free, 0, 0],
        };

        var solved = program.Solve(-2, 3, 1);

        AssertOptimum([-1, 0, 0], solved);
        Assert.Equal(1.5, solved.Point.Primal[solved.Point.SlackOf(1)], 1e-6);
    }

    [Fact]
    public void An_equality_may_be_given_twice()
    {
        Func<double[], double> circle = x => Square(x[0]) + Square(x[1]) - 2;
        var program = new TextbookProgram(x => x[0] + x[1], [circle, x => 3 * circle(x)], []);

        var solved = program.Solve(0.5, -2);

        AssertOptimum([-1, -1], solved);
        Assert.Equal(0.5, solved.Point.Multipliers[0] + 3 * solved.Point.Multipliers[1], 1e-5);
    }

    [Fact]
    public void A_degenerate_vertex_has_more_active_constraints_than_variables()
    {
        var program = new TextbookProgram(
            x => -x[0] - x[1], [], [x => x[0] - 1, x => x[1] - 1, x => x[0] + x[1] - 2, x => 2 * x[0] + x[1] - 3]);

        AssertOptimum([1, 1], program.Solve(7, -3));
    }

    [Fact]
    public void A_saddle_is_left_for_a_minimum()
    {
        var program = new TextbookProgram(x => Square(x[0]) - Square(x[1]), [], [])
        {
            Lower = [-1, -1],
            Upper = [1, 2],
        };

        AssertOptimum([0, 2], program.Solve(0.3, 0.01));
    }

    [Fact]
    public void A_fixed_variable_stays_and_gets_its_multiplier()
    {
        var program = new TextbookProgram(x => Square(x[0] - 3) + Square(x[1] - x[0]), [], [])
        {
            Lower = [1, -Free],
            Upper = [1, Free],
        };

        var solved = program.Solve(5, 5);

        AssertOptimum([1, 1], solved);
        Assert.Equal(4, solved.Point.BoundMultipliers[solved.Point.BoundOf(0, upper: true)], 1e-5);
    }

    [Fact]
    public void An_infeasible_program_ends_where_it_is_least_so()
    {
        var program = new TextbookProgram(x => 0, [], [x => Square(x[0]) + Square(x[1]) - 1, x => 3 - x[0] - x[1]]);

        var solved = program.Solve(4, -1);

        AssertOptimum([Math.Sqrt(0.5), Math.Sqrt(0.5)], solved);
        Assert.Equal(3 - Math.Sqrt(2), solved.Point.Primal[solved.Point.ExcessOf(1)], 1e-5);
    }

    [Fact]
    public void A_program_that_is_not_a_number_stalls()
    {
        var program = new TextbookProgram(x => Math.Sqrt(x[0]), [], []);

        Assert.Equal(InteriorStatus.Stalled, program.Solve(-1).Status);
    }

    /// <summary>The nearest point of a ball to one outside lies on the line from its centre.</summary>
    [Fact]
    public void Projections_on_a_ball_are_found_from_any_start()
    {
        var random = new Rng(seed: 5);
        for (int round = 0; round < 50; round++)
        {
            int size = 2 + random.Below(6);
            double[] target = Array.ConvertAll(random.Point(size), x => 1 + 4 * x);
            double[] start = Array.ConvertAll(random.Point(size), x => 40 * x - 20);
            var program = new TextbookProgram(
                x => x.Zip(target, (a, b) => Square(a - b)).Sum(), [], [x => x.Sum(Square) - 1]);

            double length = Math.Sqrt(target.Sum(Square));
            AssertOptimum(Array.ConvertAll(target, x => x / length), program.Solve(start));
        }
    }

    private static double Square(double x) => x * x;

    private static TextbookProgram Problem71(double squaredRadius) => new(
        x => x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
        [x => x.Sum(Square) - squaredRadius],
        [x => 25 - x[0] * x[1] * x[2] * x[3]])
    {
        Lower = [1, 1, 1, 1],
        Upper = [5, 5, 5, 5],
    };

    private static void AssertOptimum(
        double[] expected, (InteriorStatus Status, PrimalDual Point, int) solved, double tolerance = 1e-4)
    {
        Assert.Equal(InteriorStatus.Optimal, solved.Status);
        Assert.Equal(expected, solved.Point.Primal[..expected.Length], (a, b) => Math.Abs(a - b) < tolerance);
    }
}
