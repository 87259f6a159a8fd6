using OpfCluster.Grid.Flow;

namespace OpfCluster.Tests.Grid;

/// <summary>An outage as a list of changes.</summary>
public class OutageTests
{
    [Fact]
    public void Neither_the_order_of_its_changes_nor_a_repeat_makes_it_another_outage()
    {
        var listed = new Outage("tower", Element.Generator(2), Element.Branch(7), Element.Branch(3), Element.Branch(7));
        var sorted = new Outage("tower", [new BranchOpening(3), new BranchOpening(7), new UnitTrip(2)]);

        Assert.Equal(sorted, listed);
        Assert.Equal([3, 7], listed.Branches);
        Assert.NotEqual(sorted, listed.Without(change => change is UnitTrip));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_sweep_makes_and_undoes_a_kind_of_change_that_no_kernel_knows(bool isAutomatic)
    {
        var network = CaseReader.Read("demo:30");
        var topology = new Topology(network);
        var response = new ResponseRules(isAutomatic, Participation: null);
        var model = new GridModel(network, topology, BusRoles.ForStudy(network, topology), response);
        var solver = new FlowSolver<Lanes128>(model);
        var opening = model.WholeBranchOutages().First();
        var halving = new Outage("one of two circuits", [new Halving(opening.Branches[0])]);

        double[] intact = VoltagesAfter([]);
        double[] halved = VoltagesAfter([halving]);

        Assert.NotEqual(intact, halved);
        Assert.Equal(intact, VoltagesAfter([]));
        Assert.Equal(halved, VoltagesAfter([new ScaledOutage(opening, Homotopy: 0.5)]));

        double[] VoltagesAfter(ScaledOutage[] outages)
        {
            Assert.NotEqual(0, solver.SolveIntact(model.FlatVoltages(), Lane.First(Lanes128.Count)));
            solver.Sweep(outages, new AllConverge());
            return solver.Lanes.Voltage.ToArray(0);
        }
    }

    private sealed record Halving(int Row) : Change(Element.Branch(Row))
    {
        public override bool ChangesInjection => false;

        public override void Apply(IEquipment equipment, double homotopy) =>
            equipment.SetBranch(Row, (1 + homotopy) / 2);

        public override (int From, int To) BusesIn(Topology topology) => (topology.From[Row], topology.To[Row]);
    }

    private sealed class AllConverge : ISweepObserver
    {
        public void Observe(ReadOnlySpan<int> outages, int settled, int converged) =>
            Assert.Equal(Lane.First(outages.Length), converged);
    }
}
