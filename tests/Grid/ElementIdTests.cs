namespace OpfCluster.Tests.Grid;

public class ElementIdTests
{
    private static readonly Bus[] Buses = [new(4, BusType.Reference), new(7, BusType.Generator), new(9, BusType.Load)];

    [Fact]
    public void Parallel_circuits_are_numbered_in_order_whichever_way_round_and_in_service_or_not()
    {
        Branch[] branches = [new(4, 7), new(7, 9), new(7, 4) { InService = false }, new(4, 7)];
        ElementId[] expected = [new(4, 7, "1"), new(7, 9, "1"), new(7, 4, "2"), new(4, 7, "3")];

        var ids = new ElementIds(new Network(100, Buses, [], branches));

        Assert.Equal(expected, branches.Select((_, row) => ids.Of(Element.Branch(row))));
    }

    [Fact]
    public void Units_are_numbered_at_each_bus_apart_from_its_branches()
    {
        Generator[] units = [new(4), new(7) { InService = false }, new(4), new(7)];
        ElementId[] expected = [new(4, null, "1"), new(7, null, "1"), new(4, null, "2"), new(7, null, "2")];

        var ids = new ElementIds(new Network(100, Buses, units, [new Branch(4, 7)]));

        Assert.Equal(expected, units.Select((_, row) => ids.Of(Element.Generator(row))));
    }

    [Fact]
    public void An_element_keeps_its_identity_in_another_row()
    {
        var before = new ElementIds(new Network(100, Buses, [], [new(4, 7), new(7, 4)]));
        var after = new ElementIds(new Network(100, Buses, [], [new(7, 9), new(4, 7), new(4, 9), new(7, 4)]));

        Assert.Equal(before.Of(Element.Branch(1)), after.Of(Element.Branch(3)));
    }

    [Fact]
    public void An_identity_reads_as_a_planner_says_it()
    {
        Assert.Equal("circuit 2 from bus 7 to 4", new ElementId(7, 4, "2").ToString());
        Assert.Equal("machine 1 at bus 4", new ElementId(4, null, "1").ToString());
    }
}
