using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Evaluation.Derivatives;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Controls;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Programs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Strategies.Auto;
using OpfCluster.Search;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Tests.Opf;

/// <summary>The solver's program and rows against finite differences, and its optima against each other.</summary>
public class FullSpaceTests
{
    private const string Equipment = """
        case: demo:30
        edit:
          buses: [{select: [3, 9], gs: 4}]
          branches: [{select: [2], shift: 1.5, angmin: -9, angmax: 9}]
          generators: [{select: all, emission: {beta: 1, gamma: 2, omega: 0.1, mu: 1}}]
        controls:
          taps: [{branches: off-nominal, min: 0.9, max: 1.1}]
          shifters: [{branches: [2, 7], min: -3, max: 3}]
          shunts: [{buses: [4, 12], min: -10, max: 20}, {buses: [5, 28], min: 0, max: 20, model: injection}]

        """;

    [Theory]
    [InlineData("objectives: [cost, loss, emission]", false)]
    [InlineData("objectives: [loss, voltage-deviation]\nflowLimit: current", true)]
    [InlineData("interfaces: [{name: a, branches: [1, 2, -7], min: -50, max: 50}]", false)]
    public void The_programs_derivatives_match_finite_differences(string more, bool isElastic)
    {
        const double Step = 1e-6;
        var problem = Study.Parse(Equipment + more).Problem;
        var goal = Goal.Least(problem, 0, othersWeight: 0.3, caps: [1, 1, 1]);
        var solve = LocalSolves.Start(problem).With(new SolverMemory { IsElastic = isElastic });
        solve = solve with { Problem = solve.Problem with { Goal = goal } };
        var program = new StateBlock(problem, solve, OutageModel.None);
        var random = new Rng(seed: 1);
        double[] x = Array.ConvertAll(program.Start, value => value + random.Uniform(-0.02, 0.02));
        double[] multipliers = random.Point(program.Constraints.Length);

        var (_, gradient, hessian) = Lagrangian(x);
        for (int j = 0; j < x.Length; j++)
        {
            var unit = new double[x.Length];
            unit[j] = 1;
            var column = new double[x.Length];
            hessian.AddSymmetricProduct(1, unit, column);
            var above = Lagrangian([.. x.Zip(unit, (value, share) => value + Step * share)]);
            var below = Lagrangian([.. x.Zip(unit, (value, share) => value - Step * share)]);

            AssertNear((above.Value - below.Value) / (2 * Step), gradient[j]);
            for (int k = 0; k < x.Length; k++)
                AssertNear((above.Gradient[k] - below.Gradient[k]) / (2 * Step), column[k]);
        }

        (double Value, double[] Gradient, Triplets Hessian) Lagrangian(double[] at)
        {
            var values = new double[multipliers.Length];
            double value = program.Evaluate(at, values) + values.Zip(multipliers, (c, y) => c * y).Sum();
            var slopes = new double[at.Length];
            Triplets jacobian = new(), second = new();
            program.Differentiate(multipliers, slopes, jacobian, second);
            jacobian.AddTransposeProduct(1, multipliers, slopes);
            return (value, slopes, second);
        }
    }

    /// <summary>Each control is stepped, with the intact flow kept solved, as a program's balances keep it.</summary>
    [Theory]
    [InlineData("security: {branches: [5]}")]
    [InlineData("security: {generators: [1]}")]
    [InlineData("security: {generators: [3]}\nflowLimit: current")]
    [InlineData("security: {generators: [2]}\nreactiveLimits: switch")]
    [InlineData("security: {branches: [5], deviation: {drop: 0, rise: 0}}")]
    [InlineData("security: {branches: [5]}\ninterfaces: [{name: a, branches: [2, -5, 7, 12], min: 0, max: 0}]")]
    public void A_sparse_row_and_its_remainder_are_the_exact_gradient(string more)
    {
        const double Step = 1e-5;
        var problem = Study.Parse(Equipment + more).Problem;
        var local = LocalEvaluator.For(problem);
        var controls = problem.Controls;
        double[] balanced = controls.PositionOf(StartingSettings.Balanced(problem));
        double[] position = Array.ConvertAll(balanced, x => Math.Clamp(x, 0.05, 0.95));
        var centre = new Iterate(controls.SettingAt(position), problem.Model.CaseVoltages());
        var found = (Sweep)local.Run(new SweepWork(centre.Point(), [new(0)], Reach: 0.6));
        Quantity[] limits = Array.ConvertAll(found.Outages[0].Findings, finding => finding.Quantity);
        var wanted = Array.ConvertAll(limits, limit => new WantedRow(limit, Multiplier: 1, MayBind: true));

        var rows = (SparseRows)local.Run(new SparseRowWork(centre.Point(), [new(new StateId(0), wanted)]));

        double[] gradient = [.. rows.Remainder];
        Array.ForEach(rows.States[0].Rows, row => row.Along.AddTo(gradient, 1));
        Assert.True(limits.Length > 20);
        for (int j = 0; j < position.Length; j++)
        {
            var (above, below) = (Solve(j, Step), Solve(j, -Step));
            double predicted = gradient.Select((slope, k) => slope * (above.X[k] - below.X[k])).Sum();
            Assert.Equal((above.Sum - below.Sum) / Step, predicted / Step, 2e-3);
        }

        (double Sum, double[] X) Solve(int control, double step)
        {
            var moved = centre with
            {
                Setting = controls.SettingAt([.. position.Select((x, j) => j == control ? x + step : x)]),
            };
            var work = new SweepWork(moved.Point(), [new(0)], Reach: 0) { Watched = new() { [0] = limits } };
            var sweep = (Sweep)local.Run(work);
            var watched = sweep.Outages[0].Findings.Where(finding => limits.Contains(finding.Quantity));
            var intact = StartingState.At(problem, moved with { Voltages = sweep.Voltages });
            return (watched.Sum(finding => finding.Excess), intact.X);
        }
    }

    [Theory]
    [InlineData("")]
    [InlineData("objectives: [loss]\nflowLimit: current")]
    [InlineData("objectives: [voltage-deviation]")]
    [InlineData("objectives: [l-index]")]
    [InlineData("security: {branches: all}")]
    [InlineData("security: {branches: all, generators: all}\nflowLimit: current")]
    [InlineData("objectives: [emission]\nsecurity: {branches: all, generators: all}\nreactiveLimits: switch")]
    public async Task A_cold_start_and_a_warm_one_reach_the_same_optimum(string more)
    {
        var problem = Study.Parse(Equipment + more).Problem;
        var warm = LocalSolves.Start(problem);
        var cold = warm.With(warm.Iterate with { IsCold = true });

        var (fromWarm, fromCold) = (await OptimumAsync(problem, warm), await OptimumAsync(problem, cold));

        Assert.Equal(fromWarm.Objectives[0], fromCold.Objectives[0], 1e-4 * fromWarm.Objectives[0]);
        var audit = new OptimalityAudit(new WarmStart(fromCold.Problem.Goal, fromCold.Iterate));
        Assert.InRange(LocalEvaluator.For(problem).Use(audit).Residual.Value, 0, 5e-3);
    }

    /// <summary>Voltages that solve nothing, with any setting.</summary>
    [Fact]
    public async Task The_solver_starts_from_a_wrong_state()
    {
        var problem = Study.Parse("case: demo:90").Problem;
        double optimum = (await OptimumAsync(problem, LocalSolves.Start(problem))).Objectives[0];
        var random = new Rng(seed: 2);

        for (int round = 0; round < 10; round++)
        {
            double[] voltages = problem.Model.Voltages(_ => (random.Uniform(0.3, 1.6), random.Uniform(-180, 180)));
            var start = new Iterate(problem.Controls.SettingAt(random.Point(problem.Controls.Dimension)), voltages);

            var reached = await OptimumAsync(problem, LocalSolves.Start(problem, start));

            Assert.Equal(optimum, reached.Objectives[0], 1e-6 * optimum);
        }
    }

    private static void AssertNear(double expected, double actual) =>
        Assert.Equal(expected, actual, 1e-4 * (1 + Math.Abs(expected)));

    private static async Task<LocalSolve> OptimumAsync(OpfProblem problem, LocalSolve start)
    {
        var solve = await LocalSolves.FinishAsync(problem, start);
        Assert.Equal(SolverStatus.Converged, solve.Status);
        return solve;
    }
}
