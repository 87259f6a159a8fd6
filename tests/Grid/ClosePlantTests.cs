using OpfCluster.Grid.Flow;

namespace OpfCluster.Tests.Grid;

/// <summary>Plants with different set-points a short line apart, against a trial of each one's three states.</summary>
public class ClosePlantTests
{
    private const int Networks = 400;

    [Fact]
    public void A_flow_finds_the_state_that_exists()
    {
        int compared = 0;
        for (int seed = 1; seed <= Networks; seed++)
        {
            var network = ClosePlants.Create(seed);
            if (ClosePlants.VoltagesByTrial(network) is not { } expected)
                continue;

            var flow = PowerFlow.Solve(network, holdsReactiveLimits: true, hasDcLines: false);

            Assert.True(flow.Converged, $"seed {seed}");
            Assert.Equal(expected, flow.Buses.Select(bus => bus.Vm), AreClose);
            compared++;
        }
        Assert.True(compared > Networks / 2);
    }

    [Fact]
    public void No_outage_collapses_that_has_a_state()
    {
        int compared = 0;
        for (int seed = 1; seed <= Networks / 2; seed++)
        {
            var network = ClosePlants.Create(seed);
            if (ClosePlants.VoltagesByTrial(network) is null)
                continue;
            var model = WithSlackAloneResponding(network);
            var solver = new FlowSolver<Lanes128>(model) { ReactiveRule = ReactiveRule.SwitchAndRecover };
            solver.SolveIntact(model.FlatVoltages(), Lane.First(1));

            foreach (int row in model.ClosedBranches.Where(row => !model.Topology.Intact.IsBridge[row]))
            {
                Branch[] left = [.. network.Branches.Select((branch, k) => branch with { InService = k != row })];
                if (ClosePlants.VoltagesByTrial(network with { Branches = left }) is not { } expected)
                    continue;

                Assert.True(solver.SolveOutages([Outage.OfBranch(row)], Lane.First(1)) != 0, $"seed {seed}, row {row}");
                var voltages = model.BusVoltages(solver.Lanes.Voltage.ToArray(0));
                Assert.Equal(expected, voltages.Select(bus => bus.Vm), AreClose);
                compared++;
            }
        }
        Assert.True(compared > 2 * Networks);
    }

    private static bool AreClose(double expected, double actual) => Math.Abs(expected - actual) < 1e-5;

    private static GridModel WithSlackAloneResponding(Network network)
    {
        var topology = NetworkRules.Check(network);
        var none = Enumerable.Range(1, network.Generators.Count - 1).ToDictionary(row => row, _ => 0.0);
        return new GridModel(network, topology, BusRoles.ForStudy(network, topology), new ResponseRules(true, none));
    }
}
