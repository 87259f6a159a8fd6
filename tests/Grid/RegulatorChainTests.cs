using OpfCluster.Grid.Flow.Regulators;

namespace OpfCluster.Tests.Grid;

/// <summary>The order in which regulators act. Each bit is a lane.</summary>
public class RegulatorChainTests
{
    [Fact]
    public void A_slower_regulator_waits_for_the_faster_one_and_then_restarts_it()
    {
        var fast = new Scripted(changes: 0b001);
        var slow = new Scripted(changes: 0b011);
        var chain = new RegulatorChain(fast, slow);

        chain.Start(0b111, isIntact: false);
        int changed = chain.Adjust(new Progress(Active: 0b111, Near: 0b111, Solved: 0b111));

        Assert.Equal(0b011, changed);
        Assert.Equal([0b111, 0b010], fast.Starts);
        Assert.Equal([0b111], slow.Starts);
    }

    [Fact]
    public void A_lane_fails_if_any_regulator_finds_that_it_has_no_solution()
    {
        var chain = new RegulatorChain(new Scripted(0) { Failed = 0b001 }, new Scripted(0) { Failed = 0b100 });

        Assert.Equal(0b101, chain.Failed);
    }

    private sealed class Scripted(int changes) : IRegulator
    {
        public List<int> Starts { get; } = [];
        public int Failed { get; init; }

        public void Start(int active, bool isIntact) => Starts.Add(active);

        public int Adjust(Progress progress) => progress.Solved & changes;
    }
}
