using System.Numerics;
using CsCheck;
using OpfCluster.Grid.Flow;

namespace OpfCluster.Tests.Grid;

public class PowerFlowTests
{
    [Fact, FullSuite]
    public void Agrees_with_MATPOWER_on_every_reference_case()
    {
        string[] files = Directory.GetFiles(Shared.File("reference/flows"));
        Assert.NotEmpty(files);
        Assert.All(files, file =>
        {
            var network = CaseReader.Read("matpower:" + Path.GetFileNameWithoutExtension(file));
            BusVoltage[] expected = [.. Shared.Table(file).Select(row => new BusVoltage((int)row[0], row[1], row[2]))];

            AssertSameVoltages(expected, PowerFlow.Solve(network).Buses);
        });
    }

    [Fact]
    public void Two_buses_match_the_closed_form_and_collapse_past_the_nose()
    {
        // A lossless line that feeds P alone: V⁴ − V² + (PX)² = 0, which has no root beyond PX = 1/2.
        double expected = Math.Sqrt((1 + Math.Sqrt(1 - 4 * 0.16)) / 2);

        Assert.Equal(expected, PowerFlow.Solve(Feeder(load: 200)).Buses[1].Vm, 10);
        Assert.False(PowerFlow.Solve(Feeder(load: 260)).Converged);

        static Network Feeder(double load)
        {
            Bus[] buses = [new(1, BusType.Reference), new(2, BusType.Load) { Pd = load }];
            return new Network(100, buses, [new Generator(1)], [new Branch(1, 2) { X = 0.2 }]);
        }
    }

    [Fact]
    public void A_pivot_that_a_series_capacitor_cancels_falls_back_on_pivoting()
    {
        // Each of buses 2 and 3 sits between reactances that sum to 0, so the first to be eliminated has no diagonal.
        Bus[] buses = [new(1, BusType.Reference), new(2, BusType.Load) { Pd = 10 }, new(3, BusType.Load) { Pd = 5 }];
        Branch[] branches = [new(1, 2) { X = 0.1 }, new(2, 3) { X = -0.1 }, new(3, 1) { X = 0.1 }];
        var network = new Network(100, buses, [new Generator(1)], branches);

        AssertBalanced(network, PowerFlow.Solve(network));
    }

    [Fact]
    public void Islands_isolated_buses_and_buses_without_their_unit_are_solved()
    {
        var tiny = CaseReader.Parse(Tiny.Case);
        var network = tiny with
        {
            Buses =
            [
                .. tiny.Buses,
                new(50, BusType.Generator),
                new(51, BusType.Generator) { Pd = 10 },
                new(60, BusType.Isolated) { Pd = 99, Vm = 0.5 },
            ],
            Generators = [.. tiny.Generators, new(50) { Vg = 1.01 }, new(51) { Vg = 1.2, InService = false }],
            Branches =
            [
                .. tiny.Branches,
                new(50, 51) { X = 0.1 },
                new(50, 51) { X = 0.2 },
                new(51, 60) { X = 0.1 },
                new(7, 50) { X = 0.1, InService = false },
            ],
        };

        var flow = PowerFlow.Solve(network);

        AssertBalanced(network, flow);
        Assert.Equal(PowerFlow.Solve(tiny).Buses[2].Vm, flow.Buses[2].Vm, 10);
        Assert.Equal([1.01, 1.01, 0.5], flow.Buses.Skip(4).Select(bus => Math.Round(bus.Vm, 2)));
        Assert.Equal(2, flow.Warnings.Count);
    }

    [Fact]
    public void An_outage_splits_the_network_if_its_loss_makes_another_island()
    {
        Bus[] buses = [.. Enumerable.Range(0, 8).Select(number => new Bus(number, BusType.Load))];
        var anyBranch = Gen.Select(Gen.Int[0, 7], Gen.Int[1, 7], (from, gap) => new Branch(from, (from + gap) % 8));

        anyBranch.Array[0, 12].Sample(AssertSplits, seed: "0002tXP34JM1", iter: 300, threads: 1);

        void AssertSplits(Branch[] branches)
        {
            var network = new Network(100, buses, [], branches);
            var whole = new Topology(network);
            int[] rows = [.. Enumerable.Range(0, branches.Length)];
            foreach (var outage in rows.Select(Outage.OfBranch).Concat(PairsOf(rows)))
            {
                var left = new Topology(WithoutBranches(network, outage));
                Assert.Equal(left.IslandCount > whole.IslandCount, whole.IsSplitBy(outage));
            }
        }
    }

    [Fact]
    public void A_swept_outage_is_the_flow_of_the_network_without_that_branch()
    {
        var model = Model("demo:60");

        AssertSweptAsPlainFlows(model, [.. model.WholeBranchOutages()]);
    }

    [Fact]
    public void A_swept_outage_of_two_branches_is_the_flow_of_the_network_without_both()
    {
        var model = Model("demo:14");
        var pairs = PairsOf(model.ClosedBranches).Where(outage => !model.Topology.IsSplitBy(outage));

        // Single branches take the other kernel, in the same sweep.
        AssertSweptAsPlainFlows(model, [.. pairs, .. model.WholeBranchOutages()]);
    }

    [Fact]
    public void After_an_outage_of_a_branch_and_a_unit_every_bus_balances()
    {
        var model = Model("demo:60");
        var branches = model.WholeBranchOutages().Select(outage => Element.Branch(outage.Branches[0]));
        var units = model.RunningUnits.Select(Element.Generator);

        AssertSweptInBalance(model, [.. branches.Zip(units, (branch, unit) => new Outage(null, branch, unit))]);
    }

    [Fact]
    public void After_an_outage_of_two_units_every_bus_balances()
    {
        var model = Model("demo:60");

        // Every pair, so that the slack is also lost together with the unit that would take over from it.
        AssertSweptInBalance(model, [.. PairsOf(model.RunningUnits, Element.Generator)]);
    }

    [Fact]
    public void A_flow_depends_on_neither_the_vector_width_nor_its_neighbours()
    {
        var model = Model("demo:60");
        Outage[] outages = [.. model.WholeBranchOutages(), .. model.RunningUnits.Select(Outage.OfGenerator)];

        var narrow = Sweep<Lanes128>(model, outages);
        var reversed = Sweep<Lanes256>(model, [.. Enumerable.Reverse(outages)]);
        var wide = Sweep<Lanes512>(model, outages);

        Assert.All(outages, outage => Assert.Equal(narrow[outage].Voltages, reversed[outage].Voltages));
        Assert.All(outages, outage => Assert.Equal(narrow[outage].Voltages, wide[outage].Voltages));
    }

    [Fact]
    public void The_steady_state_allocates_nothing()
    {
        const int Rounds = 3;
        var model = Model("demo:60");
        var solver = new FlowSolver<Lanes256>(model);
        ScaledOutage[] outages = [.. model.WholeBranchOutages(), Outage.OfGenerator(1)];
        double[] start = model.CaseVoltages();
        var counter = new Counter();

        long allocatedInLastRound = 0;
        for (int round = 0; round < Rounds; round++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            solver.SolveIntact(start, Lane.First(Lanes256.Count));
            solver.Sweep(outages, counter);
            allocatedInLastRound = GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Assert.Equal(0, allocatedInLastRound);
        Assert.Equal(Rounds * outages.Length, counter.Converged);
    }

    private static Complex Phasor(BusVoltage bus) =>
        Complex.FromPolarCoordinates(bus.Vm, double.DegreesToRadians(bus.Va));

    private static GridModel Model(string name)
    {
        var network = CaseReader.Read(name);
        var topology = new Topology(network);
        return new GridModel(network, topology, BusRoles.ForStudy(network, topology));
    }

    private static IEnumerable<Outage> PairsOf(int[] branches) => PairsOf(branches, Element.Branch);

    private static IEnumerable<Outage> PairsOf(int[] rows, Func<int, Element> element) =>
        from first in rows
        from second in rows
        where first < second
        select new Outage(null, element(first), element(second));

    private static Network WithoutBranches(Network network, Outage outage) =>
        network with { Branches = [.. network.Branches.Where((_, row) => !outage.Branches.Contains(row))] };

    private static void AssertSameVoltages(IReadOnlyList<BusVoltage> expected, IReadOnlyList<BusVoltage> actual)
    {
        Assert.Equal(expected.Select(bus => bus.Bus), actual.Select(bus => bus.Bus));
        var distances = expected.Zip(actual, (one, other) => (Phasor(one) - Phasor(other)).Magnitude);
        Assert.InRange(distances.Max(), 0, 1e-7);
    }

    private static void AssertBalanced(Network network, PowerFlowResult flow)
    {
        Assert.True(flow.Converged);
        foreach (var (bus, voltage) in network.Buses.Zip(flow.Buses))
        {
            if (bus.Type == BusType.Isolated)
                continue;

            double generated = flow.Generators.Where(unit => unit.Bus == bus.Number).Sum(unit => unit.Pg);
            double consumed = bus.Pd + bus.Gs * voltage.Vm * voltage.Vm;
            double sentAtFromEnds = flow.Branches.Where(branch => branch.From == bus.Number).Sum(branch => branch.Pf);
            double sentAtToEnds = flow.Branches.Where(branch => branch.To == bus.Number).Sum(branch => branch.Pt);
            Assert.Equal(generated, consumed + sentAtFromEnds + sentAtToEnds, 1e-6);
        }
    }

    private static void AssertSweptAsPlainFlows(GridModel model, Outage[] outages)
    {
        var states = Sweep<Lanes256>(model, outages);

        Assert.NotEmpty(outages);
        Assert.All(outages, outage =>
        {
            var plain = PowerFlow.Solve(WithoutBranches(model.Network, outage));
            AssertSameVoltages(plain.Buses, states[outage].Voltages);
        });
    }

    /// <summary>Holds the outputs against the flows that the voltages drive, worked out here from the case.</summary>
    private static void AssertSweptInBalance(GridModel model, Outage[] outages)
    {
        // The solver's tolerance for a mismatch, in MVA.
        double tolerance = FlowSolver<Lanes256>.Tolerance * model.BaseMva;
        var network = model.Network;
        var states = Sweep<Lanes256>(model, outages);

        Assert.NotEmpty(outages);
        Assert.All(outages, outage =>
        {
            var (voltages, outputs) = states[outage];
            var drawn = PowerDrawn(WithoutBranches(network, outage), voltages);
            var unitsLeft = model.RunningUnits.Except(outage.Units).ToLookup(unit => network.Generators[unit].Bus);
            Assert.All(outage.Units, lost => Assert.Equal(0, outputs[lost]));
            foreach (var (bus, power) in drawn)
            {
                Assert.Equal(power.Real, unitsLeft[bus].Sum(unit => outputs[unit]), tolerance);
                if (!unitsLeft.Contains(bus))
                    Assert.Equal(0, power.Imaginary, tolerance);
            }
        });
    }

    /// <summary>What the load, shunt and branches of each bus take from it, in MVA, by its number.</summary>
    private static Dictionary<int, Complex> PowerDrawn(Network network, BusVoltage[] voltages)
    {
        var phasors = voltages.ToDictionary(bus => bus.Bus, Phasor);
        Dictionary<int, Complex> drawn = [];
        foreach (var (bus, voltage) in network.Buses.Zip(voltages))
            drawn[bus.Number] = new Complex(bus.Pd, bus.Qd) + new Complex(bus.Gs, -bus.Bs) * voltage.Vm * voltage.Vm;

        foreach (var branch in network.Branches.Where(branch => branch.InService))
        {
            double ratio = branch.Ratio == 0 ? 1 : branch.Ratio;
            var tap = Complex.FromPolarCoordinates(ratio, double.DegreesToRadians(branch.Shift));
            var behindTap = phasors[branch.From] / tap;
            drawn[branch.From] += network.BaseMva * PowerInto(branch, near: behindTap, far: phasors[branch.To]);
            drawn[branch.To] += network.BaseMva * PowerInto(branch, near: phasors[branch.To], far: behindTap);
        }
        return drawn;
    }

    private static Complex PowerInto(Branch branch, Complex near, Complex far)
    {
        var current = (near - far) / new Complex(branch.R, branch.X) + near * new Complex(0, branch.B / 2);
        return near * Complex.Conjugate(current);
    }

    /// <summary>The state after each outage that converges.</summary>
    private static Dictionary<Outage, SweptState> Sweep<T>(GridModel model, Outage[] outages)
        where T : unmanaged, ILanes<T>
    {
        var solver = new FlowSolver<T>(model);
        Dictionary<Outage, SweptState> states = [];
        solver.SolveIntact(model.CaseVoltages(), Lane.First(T.Count));
        solver.Sweep([.. outages], new Counter { OnConverged = Keep });
        return states;

        void Keep(int place, int lane)
        {
            var voltages = model.BusVoltages(solver.Lanes.Voltage.ToArray(lane));
            double[] outputs = Array.ConvertAll(solver.Lanes.Output.ToArray(lane), output => output * model.BaseMva);
            states[outages[place]] = new SweptState(voltages, outputs);
        }
    }

    /// <summary>The outputs are in MW, by the unit's row.</summary>
    private sealed record SweptState(BusVoltage[] Voltages, double[] Outputs);

    private sealed class Counter : ISweepObserver
    {
        public Action<int, int> OnConverged { get; init; }
        public int Converged { get; private set; }

        public void Observe(ReadOnlySpan<int> outages, int settled, int converged)
        {
            Converged += int.PopCount(converged);
            for (int lane = 0; lane < outages.Length; lane++)
            {
                if (converged.Has(lane))
                    OnConverged?.Invoke(outages[lane], lane);
            }
        }
    }
}
