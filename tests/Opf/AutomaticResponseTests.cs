using OpfCluster.Grid.Flow;
using OpfCluster.Opf.Evaluation;

namespace OpfCluster.Tests.Opf;

/// <summary>The state after an outage under <c>response: automatic</c>, on seeded random networks.</summary>
public sealed class AutomaticResponseTests : IDisposable
{
    private const int Networks = 300;
    private const string Automatic = "security: {branches: all, generators: all, response: automatic}";

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void A_sweep_agrees_with_a_full_Newton_solve_of_each_outage()
    {
        int compared = 0, split = 0;
        for (int seed = 1; seed <= Networks; seed++)
        {
            var study = RandomStudy(seed);
            var workspace = new Workspace<Lanes256>(study.Problem);

            // A few of the networks lack the reactive power for their own setting.
            if (!study.Given(null, null).Certifier.SolveIntact(workspace))
                continue;
            ScaledOutage[] outages = [.. study.Problem.Outages];
            var swept = new StateRecorder(workspace.Lanes);
            workspace.Solver.Sweep(outages, swept);

            foreach (var (place, outage) in outages.Index())
            {
                bool converged = workspace.Solver.SolveOutages([outage], Lane.First(1)) != 0;
                Assert.True(converged == swept.States.ContainsKey(place), $"seed {seed}, {outage.Outage}");
                if (!converged)
                    continue;
                double[] byNewton = StateRecorder.StateIn(workspace.Lanes, 0);
                Assert.Equal(byNewton, swept.States[place], (a, b) => Math.Abs(a - b) < 1e-6);
                compared++;
                split += outage.Outage.CutOff.IsEmpty ? 0 : 1;
            }
        }
        Assert.True(compared > 15 * Networks, $"{compared} compared");
        Assert.InRange(split, Networks, compared / 2);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.7)]
    [InlineData(0.8)]
    public void A_plant_that_was_at_its_minimum_recovers_when_it_is_left_on_a_weak_line(double reactance)
    {
        Bus[] buses = [new(1, BusType.Reference) { Pd = 200 }, new(2, BusType.Load), new(3, BusType.Generator)];
        Generator grid = new(1) { Vg = 1.05, Pmax = 500, Qmin = -500, Qmax = 500 };
        Generator plant = new(3) { Vg = 1.03, Pg = 76, Pmax = 100, Qmin = -13, Qmax = 50 };
        Branch[] weakWay = [new(1, 2) { X = reactance }, new(2, 3) { X = 0.06 }];
        var network = new Network(100, buses, [grid, plant], [new(1, 2) { X = 0.01 }, .. weakWay]);
        var topology = NetworkRules.Check(network);
        var response = new ResponseRules(true, new Dictionary<int, double>());
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology), response);
        var solver = new FlowSolver<Lanes128>(model) { ReactiveRule = ReactiveRule.SwitchAndRecover };
        solver.SolveIntact(model.FlatVoltages(), Lane.First(2));
        double before = VoltageOfPlant();

        int converged = solver.SolveOutages([Outage.OfBranch(0)], Lane.First(1));

        Assert.True(before > plant.Vg + 1e-3);
        Assert.Equal(Lane.First(1), converged);
        Assert.Equal(plant.Vg, VoltageOfPlant(), 1e-7);

        double VoltageOfPlant() => model.BusVoltages(solver.Lanes.Voltage.ToArray(0))[2].Vm;
    }

    [Fact]
    public void Governors_share_by_size_and_each_regulator_is_in_one_of_its_three_states()
    {
        int clipped = 0, saturated = 0;
        for (int seed = 1; seed <= Networks; seed++)
        {
            var study = RandomStudy(seed);
            var (evaluator, certifier) = study.Given(null, null);
            var intact = study.Check().Generators;
            for (int place = 0; place < study.Problem.Outages.Length; place++)
            {
                var state = evaluator.Use(new OutageView(certifier, place));
                if (!state.Converged || state.Violations.Any(violation => violation.Kind == "active"))
                    continue;
                AssertBalanced(study.Network, state);
                clipped += AssertSharedBySize(intact, state);
                saturated += AssertRegulated(study.Network, state);
            }
        }
        Assert.True(clipped > Networks && saturated > Networks, $"{clipped} clipped, {saturated} saturated");
    }

    [Fact]
    public void The_larger_part_with_a_unit_lives_on_even_without_the_slack()
    {
        // Without branches 4 and 5, the slack's bus hangs on branch 1 alone.
        string yaml = "edit: {branches: [{select: [4, 5], status: 0}]}\n" + Automatic;
        var solution = Study.Load(Tiny.Study(scratch, yaml)).Check();

        var losses = solution.Outages.Where(state => state.Branch is not null).Select(state => state.LostLoad);
        Assert.Equal([0, 150, 40], losses);
        Assert.Equal(solution.Generators[0].Pg, solution.Outages[0].LostGeneration.Value, 1e-9);
        Assert.True(solution.Outages[0].Converged);
    }

    [Fact]
    public void An_outage_for_which_no_reserve_is_left_is_not_survived()
    {
        string yaml = "edit: {generators: [{select: [2], pmax: 100}]}\n" + Automatic;
        var solution = Study.Load(Tiny.Study(scratch, yaml)).Check();

        Assert.Contains(solution.Violations, broken => broken is { Kind: "active", Outage.Generator: 1 });
    }

    private static void AssertBalanced(Network network, StateAfterOutage state)
    {
        foreach (var (number, vm, _) in state.Buses)
        {
            var bus = network.Buses[number - 1];
            var units = state.Generators.Where(unit => unit.Bus == number).ToArray();
            var from = state.Branches.Where(branch => branch.From == number).ToArray();
            var to = state.Branches.Where(branch => branch.To == number).ToArray();
            Assert.Equal(units.Sum(u => u.Pg) - bus.Pd, from.Sum(b => b.Pf) + to.Sum(b => b.Pt), 1e-4);
            double injected = units.Sum(u => u.Qg) - bus.Qd + bus.Bs * vm * vm;
            Assert.Equal(injected, from.Sum(b => b.Qf) + to.Sum(b => b.Qt), 1e-4);
        }
    }

    /// <summary>Gives the number of units at a limit.</summary>
    private static int AssertSharedBySize(IReadOnlyList<UnitSetting> intact, StateAfterOutage state)
    {
        var units = state.Generators.Select(after => (Before: intact[after.Row - 1], after.Pg)).ToArray();
        var free = Array.FindAll(units, u => u.Pg > u.Before.Pmin + 1e-4 && u.Pg < u.Before.Pmax - 1e-4);
        if (free.Length == 0)
            return 0;
        double level = (free[0].Pg - free[0].Before.Pg) / free[0].Before.Pmax;
        foreach (var (before, after) in units)
            Assert.Equal(Math.Clamp(before.Pg + level * before.Pmax, before.Pmin, before.Pmax), after, 1e-4);
        return units.Length - free.Length;
    }

    /// <summary>Gives the number of buses that are off their set-points.</summary>
    private static int AssertRegulated(Network network, StateAfterOutage state)
    {
        int saturated = 0;
        foreach (var atBus in state.Generators.GroupBy(unit => unit.Bus))
        {
            var units = atBus.Select(unit => network.Generators[unit.Row - 1]).ToArray();
            double sag = units[0].Vg - state.Buses.Single(bus => bus.Bus == atBus.Key).Vm;
            double output = atBus.Sum(unit => unit.Qg), least = units.Sum(u => u.Qmin), most = units.Sum(u => u.Qmax);
            Assert.InRange(output, least - 1e-4, most + 1e-4);
            if (Math.Abs(sag) < 1e-6)
                continue;
            Assert.Equal(sag > 0 ? most : least, output, 1e-4);
            saturated++;
        }
        return saturated;
    }

    private Study RandomStudy(int seed) => Study.Load(Tiny.Study(scratch, Automatic, RandomNetwork.Matlab(seed)));
}
