using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Solvers;
using OpfCluster.Opf.Solvers.Outages;
using OpfCluster.Opf.Solvers.Programs;
using OpfCluster.Opf.Strategies;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Nonlinear;
using OpfCluster.Search.Sparse;

namespace OpfCluster.Tests.Opf;

/// <summary>Programs of several periods, each a state block, with ramps as their couplings.</summary>
public sealed class StateBlockTests : IDisposable
{
    private const double LastBarrier = 1e-9, PriceOfRamp = 1e4;

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void Two_periods_with_a_loose_ramp_are_each_at_its_own_optimum()
    {
        var study = Study.Parse("case: demo:30").Spec;

        var together = Solve(study, loads: [0.7, 1], ramp: _ => 1e4);

        Assert.Equal(Solve(study, [0.7], _ => 0)[0], together[0], 0.01);
        Assert.Equal(Solve(study, [1], _ => 0)[0], together[1], 0.01);
    }

    /// <summary>
    /// The load rises from 50 to 150 MW, and the unit at 10 $/MWh only by 60. So the one at 30 $/MWh gives the other
    /// 40. When it falls again, the cheap unit must already be down to 110 MW: the later period moves the earlier one.
    /// </summary>
    [Theory]
    [InlineData(new[] { 0.5, 1.5 }, new[] { 500.0, 2300 })]
    [InlineData(new[] { 1.5, 0.5 }, new[] { 2300.0, 500 })]
    public void A_ramp_that_binds_makes_the_dear_unit_run(double[] loads, double[] costs)
    {
        const string TwoUnits = """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 2 100 0 0 0 1 1 0 230 1 1.1 0.9];
            mpc.gen = [1 0 0 99 -99 1 100 1 250 0; 2 0 0 99 -99 1 100 1 250 0];
            mpc.branch = [1 2 0 0.05 0 0 0 0 0 0 1 -360 360];
            mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
            """;

        var periods = Solve(Study.Load(Tiny.Study(scratch, "", TwoUnits)).Spec, loads, ramp: _ => 60);

        Assert.Equal(costs, periods.Select(cost => Math.Round(cost, 2)));
    }

    /// <summary>ExaModelsPower's benchmark of 25 periods, in which a unit ramps by a quarter of its pmax.</summary>
    [Theory, FullSuite]
    [InlineData("case14_ieee", 44_329.665)]
    [InlineData("case118_ieee", 1_925_765.6)]
    public void A_day_costs_its_published_total(string name, double total)
    {
        double[] loads = [.. File.ReadLines(Shared.File("studies/periods/day.csv")).Skip(1).Select(double.Parse)];

        var day = Solve(Study.Parse($"case: pglib:{name}").Spec, loads, ramp: unit => unit.Pmax / 4);

        Assert.Equal(total, day.Sum(), 1e-6 * total);
    }

    [Fact]
    public void A_ramp_on_every_unit_adds_little_to_the_factors_of_two_periods()
    {
        var study = Study.Parse("case: demo:300").Spec;
        var blocks = Blocks(study, loads: [0.9, 1]);

        int apart = BlocksOfFactors(new CoupledProgram(blocks, []));
        int coupled = BlocksOfFactors(new CoupledProgram(blocks, Ramps(blocks, unit => unit.Pmax / 4)));

        Assert.InRange(coupled, apart + 1, 1.6 * apart);
    }

    private static StateBlock[] Blocks(StudySpec study, double[] loads) => Array.ConvertAll(loads, load =>
    {
        Bus[] buses = [.. study.Network.Buses.Select(bus => bus.WithLoadScaled(load, load))];
        var problem = new OpfProblem(study with { Network = study.Network with { Buses = buses } });
        var cold = new Iterate(StartingSettings.Balanced(problem), []) { IsCold = true };

        // The periods' costs are added up, so they share one scale.
        var solve = LocalSolves.Start(problem, cold);
        var goal = Goal.Least(new OpfProblem(study), 0);
        return new StateBlock(problem, solve with { Problem = solve.Problem with { Goal = goal } }, OutageModel.None);
    });

    /// <summary>±(P − P of the period before) ≤ ramp, which is in MW, for each unit that can move.</summary>
    private static Coupling[] Ramps(StateBlock[] blocks, Func<Generator, double> ramp)
    {
        var (model, space) = (blocks[0].Problem.Model, blocks[0].Problem.Space);
        return
        [
            .. from later in Enumerable.Range(1, blocks.Length - 1)
               from unit in model.RunningUnits
               where model.Units[unit].Pmin < model.Units[unit].Pmax
               from sign in new[] { 1, -1 }
               select new Coupling(
                   [new(later, space.Output[unit], sign), new(later - 1, space.Output[unit], -sign)],
                   ramp(model.Network.Generators[unit]) / model.BaseMva,
                   PriceOfRamp),
        ];
    }

    /// <summary>Gives each period's cost.</summary>
    private static double[] Solve(StudySpec study, double[] loads, Func<Generator, double> ramp)
    {
        var blocks = Blocks(study, loads);

        var optima = new ProgramSolve(blocks, Ramps(blocks, ramp), LastBarrier, CancellationToken.None).Run();

        Assert.All(optima, optimum => Assert.True(optimum is { IsOptimal: true, BreaksIntactState: false }));
        return [.. blocks.Zip(optima, (block, optimum) => CostByPowerFlow(block.Problem, optimum.Iterate))];
    }

    private static double CostByPowerFlow(OpfProblem problem, Iterate iterate)
    {
        var sweep = (Sweep)LocalEvaluator.For(problem).Run(new SweepWork(iterate.Point(), [], Reach: 0));
        Assert.Equal(0, sweep.Intact.Violation());
        return sweep.Objectives[0];
    }

    private static int BlocksOfFactors(CoupledProgram program)
    {
        Triplets jacobian = new(), hessian = new();
        double[] byVariable = new double[program.Lower.Length], byConstraint = new double[program.Constraints.Length];
        program.Evaluate(byVariable, byConstraint);
        program.Differentiate(byConstraint, byVariable, jacobian, hessian);
        return new KktSystem(program, jacobian, hessian).BlocksOfFactors;
    }
}
