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
            var flow = PowerFlow.Solve(CaseReader.Read("matpower:" + Path.GetFileNameWithoutExtension(file)));
            double[][] expected = Shared.Table(file);
            Assert.Equal(expected.Select(row => (int)row[0]), flow.Buses.Select(bus => bus.Bus));
            Assert.InRange(flow.Buses.Zip(expected, (bus, row) => (Polar(bus.Vm, bus.Va) - Polar(row[1], row[2])).Magnitude).Max(), 0, 1e-7);
        });
    }

    [Fact]
    public void Two_buses_match_the_closed_form_and_collapse_past_the_nose()
    {
        // A lossless line that feeds P alone: V⁴ − V² + (PX)² = 0, which has no root beyond PX = 1/2.
        Network Feeder(double load) => new(100, [new(1, BusType.Reference), new(2, BusType.Load) { Pd = load }], [new(1)], [new(1, 2) { X = 0.2 }]);
        Assert.Equal(Math.Sqrt((1 + Math.Sqrt(1 - 4 * 0.16)) / 2), PowerFlow.Solve(Feeder(200)).Buses[1].Vm, 10);
        Assert.False(PowerFlow.Solve(Feeder(260)).Converged);
    }

    [Fact]
    public void A_pivot_that_a_series_capacitor_cancels_falls_back_on_pivoting()
    {
        // Each of buses 2 and 3 sits between reactances that sum to 0, so whichever is eliminated first has no diagonal.
        var network = new Network(100, [new(1, BusType.Reference), new(2, BusType.Load) { Pd = 10 }, new(3, BusType.Load) { Pd = 5 }], [new(1)],
            [new(1, 2) { X = 0.1 }, new(2, 3) { X = -0.1 }, new(3, 1) { X = 0.1 }]);
        AssertBalanced(network, PowerFlow.Solve(network));
    }

    [Fact]
    public void Islands_isolated_buses_and_buses_without_their_unit_are_solved()
    {
        var tiny = CaseReader.Parse(Tiny.Case);
        var network = tiny with
        {
            Buses = [.. tiny.Buses, new(50, BusType.Generator), new(51, BusType.Generator) { Pd = 10 }, new(60, BusType.Isolated) { Pd = 99, Vm = 0.5 }],
            Generators = [.. tiny.Generators, new(50) { Vg = 1.01 }, new(51) { Vg = 1.2, InService = false }],
            Branches = [.. tiny.Branches, new(50, 51) { X = 0.1 }, new(50, 51) { X = 0.2 }, new(51, 60) { X = 0.1 }, new(7, 50) { X = 0.1, InService = false }],
        };
        var flow = PowerFlow.Solve(network);
        AssertBalanced(network, flow);
        Assert.Equal(PowerFlow.Solve(tiny).Buses[2].Vm, flow.Buses[2].Vm, 10);
        Assert.Equal([1.01, 1.01, 0.5], flow.Buses.Skip(4).Select(bus => Math.Round(bus.Vm, 2)));
        Assert.Equal(2, flow.Warnings.Count);
    }

    [Fact]
    public void Bridges_are_the_branches_whose_loss_makes_another_piece() => Gen.Select(Gen.Int[0, 7], Gen.Int[1, 7]).Array[0, 12].Sample(links =>
    {
        Branch[] branches = [.. links.Select(link => new Branch(link.Item1, (link.Item1 + link.Item2) % 8))];
        Topology Of(IEnumerable<Branch> kept) =>
            new(new Network(100, [.. Enumerable.Range(0, 8).Select(number => new Bus(number, BusType.Load))], [], [.. kept]));
        var whole = Of(branches);
        Assert.Equal(branches.Select((_, lost) => Of(branches.Where((_, row) => row != lost)).IslandCount > whole.IslandCount), whole.Splits);
    }, seed: "0002tXP34JM1", iter: 300, threads: 1);

    [Fact]
    public void A_swept_outage_is_the_flow_of_the_network_without_that_branch()
    {
        var network = CaseReader.Read("demo:60");
        var (outages, states) = Sweep<Lanes256>(network, reversed: false);
        Assert.All(outages, outage =>
        {
            var without = PowerFlow.Solve(network with { Branches = [.. network.Branches.Where((_, row) => row != outage.Row)] });
            Assert.InRange(without.Buses.Zip(states[outage], (a, b) => (Polar(a.Vm, a.Va) - Polar(b.Vm, b.Va)).Magnitude).Max(), 0, 1e-7);
        });
    }

    [Fact]
    public void A_flow_depends_on_neither_the_vector_width_nor_its_neighbours()
    {
        var network = CaseReader.Read("demo:60");
        var (outages, expected) = Sweep<Lanes128>(network, reversed: false, withUnits: true);
        foreach (var states in new[] { Sweep<Lanes256>(network, true, true).States, Sweep<Lanes512>(network, false, true).States })
            Assert.All(outages, outage => Assert.Equal(expected[outage], states[outage]));
    }

    [Fact]
    public void The_steady_state_allocates_nothing()
    {
        var model = Model(CaseReader.Read("demo:60"));
        var solver = new FlowSolver<Lanes256>(model) { SwitchesAtReactiveLimits = false };
        Outage[] outages = [.. model.WholeBranchOutages(), new(OutageKind.Generator, 1)];
        double[] start = model.CaseVoltages();
        var counter = new Counter();
        long allocated = 0;
        for (int round = 0; round < 3; round++)
        {
            allocated = GC.GetAllocatedBytesForCurrentThread();
            solver.SolveIntact(start, 15);
            solver.Sweep(outages, counter);
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        }
        Assert.Equal((0, 3 * outages.Length), (allocated, counter.Converged));
    }

    private static Complex Polar(double vm, double va) => Complex.FromPolarCoordinates(vm, double.DegreesToRadians(va));

    private static GridModel Model(Network network) => new(network, new Topology(network), BusRoles.ForStudy(network, new Topology(network)));

    private static void AssertBalanced(Network network, PowerFlowResult flow)
    {
        Assert.True(flow.Converged);
        Assert.All(network.Buses.Zip(flow.Buses).Where(pair => pair.First.Type != BusType.Isolated), pair =>
        {
            var (bus, squared) = (pair.First, pair.Second.Vm * pair.Second.Vm);
            double sent = flow.Branches.Sum(branch => (branch.From == bus.Number ? branch.Pf : 0) + (branch.To == bus.Number ? branch.Pt : 0));
            Assert.Equal(flow.Generators.Where(unit => unit.Bus == bus.Number).Sum(unit => unit.Pg), bus.Pd + bus.Gs * squared + sent, 1e-6);
        });
    }

    private static (Outage[] Outages, Dictionary<Outage, BusVoltage[]> States) Sweep<T>(Network network, bool reversed, bool withUnits = false)
        where T : unmanaged, ILanes<T>
    {
        var model = Model(network);
        var solver = new FlowSolver<T>(model);
        Outage[] outages = [.. model.WholeBranchOutages(), .. model.RunningUnits.Where(_ => withUnits).Select(row => new Outage(OutageKind.Generator, row))];
        if (reversed)
            Array.Reverse(outages);
        var states = new Dictionary<Outage, BusVoltage[]>();
        solver.SolveIntact(model.CaseVoltages(), Lane.First(T.Count));
        solver.Sweep(outages, new Counter { OnConverged = (place, lane) => states[outages[place]] = model.BusVoltages(solver.Lanes.Voltage.ToArray(lane)) });
        return (outages, states);
    }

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
