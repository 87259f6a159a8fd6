namespace OpfCluster.Grid.Model;

/// <summary>
/// Finds the buses that an outage leaves dead. Of each electrical island that it touches, one part lives on: the one
/// with the most buses among those that still have a source, or on a tie the one with the first bus row.
/// </summary>
internal sealed class Islanding
{
    private readonly Network network;
    private readonly Topology topology;
    private readonly IslandSearch intact;

    /// <summary>
    /// Each island's buses in the order of the search, twice over. Either side of a bridge is then one slice, and a
    /// long feeder does not need a list for each of its branches.
    /// </summary>
    private readonly int[][] rings;

    /// <summary>How many sources the buses before each place of the search's order have.</summary>
    private readonly int[] sourcesBefore;

    public Islanding(Network network, Topology topology)
    {
        this.network = network;
        this.topology = topology;
        intact = topology.Intact;
        rings = [.. intact.Order.GroupBy(bus => intact.IslandOf[bus]).Select(buses => buses.Concat(buses).ToArray())];
        sourcesBefore = new int[intact.Order.Count + 1];
        foreach (int unit in Sources())
            sourcesBefore[intact.PlaceOf(topology.UnitBus[unit]) + 1]++;
        for (int place = 1; place < sourcesBefore.Length; place++)
            sourcesBefore[place] += sourcesBefore[place - 1];
    }

    /// <summary>The same outage, with what follows from it. Its elements must be in service.</summary>
    public Outage Follow(Outage outage)
    {
        var cutOff = CutOffBy(outage);
        int[] stopped = network.DcLines is null ? [] : ConvertersStoppedBy(cutOff.ToArray().ToHashSet());
        var stops = stopped.Except(outage.Units).Select(unit => new ConverterStop(unit));

        // A branch that closes between dead buses carries nothing.
        var idle = outage.Closings.Where(row => cutOff.Span.Contains(topology.From[row]));
        var changes = outage.Changes.Except(idle.Select(row => new BranchClosing(row)));
        return new Outage(outage.Name, changes.Concat(stops)) { CutOff = cutOff };
    }

    private IEnumerable<int> RunningUnits() =>
        Enumerable.Range(0, network.Generators.Count).Where(unit => topology.Running[unit]);

    /// <summary>The units that can generate or, in an island that has none, its converters.</summary>
    private IEnumerable<int> Sources()
    {
        int[] generating = [.. RunningUnits().Where(unit => network.Generators[unit] is { Pmax: > 0, DcLine: null })];
        var fed = generating.Select(IslandOf).ToHashSet();
        return generating.Concat(
            RunningUnits().Where(unit => network.Generators[unit].DcLine is not null && !fed.Contains(IslandOf(unit))));

        int IslandOf(int unit) => intact.IslandOf[topology.UnitBus[unit]];
    }

    /// <summary>A DC line stops when either of its ends is lost.</summary>
    private int[] ConvertersStoppedBy(HashSet<int> cutOff) => cutOff.Count == 0 ? [] : [.. RunningUnits()
        .Where(unit => network.Generators[unit].DcLine is not null)
        .GroupBy(unit => network.Generators[unit].DcLine)
        .Where(ends => ends.Any(unit => cutOff.Contains(topology.UnitBus[unit])))
        .SelectMany(ends => ends.Where(unit => !cutOff.Contains(topology.UnitBus[unit])))];

    private int SourcesBelow(int bus) =>
        sourcesBefore[intact.PlaceOf(bus) + intact.BusesBelow[bus]] - sourcesBefore[intact.PlaceOf(bus)];

    private int RootOf(int bus) => rings[intact.IslandOf[bus]][0];

    private ReadOnlyMemory<int> CutOffBy(Outage outage) => outage.Changes switch
    {
        [BranchOpening(int branch)] => intact.IsBridge[branch] ? CutOffByBridge(branch) : default,
        [UnitTrip(int unit)] when SourcesBelow(RootOf(topology.UnitBus[unit])) > 1 => default,
        _ => SearchForCutOff(outage),
    };

    private ReadOnlyMemory<int> CutOffByBridge(int branch)
    {
        int from = topology.From[branch], to = topology.To[branch];
        int farEnd = intact.PlaceOf(from) > intact.PlaceOf(to) ? from : to;
        int root = RootOf(farEnd);
        int[] ring = rings[intact.IslandOf[farEnd]];
        int start = intact.PlaceOf(farEnd) - intact.PlaceOf(root);
        var farSide = ring.AsMemory(start, intact.BusesBelow[farEnd]);
        var rootSide = ring.AsMemory(start + farSide.Length, intact.BusesBelow[root] - farSide.Length);

        bool farSideIsFed = SourcesBelow(farEnd) > 0;
        bool rootSideIsFed = SourcesBelow(root) > SourcesBelow(farEnd);
        if (!farSideIsFed && !rootSideIsFed)
            return ring.AsMemory(0, intact.BusesBelow[root]);

        // The search begins at the island's first bus row, so a tie goes to the root's side.
        bool farSideLivesOn = farSideIsFed && (!rootSideIsFed || farSide.Length > rootSide.Length);
        return farSideLivesOn ? rootSide : farSide;
    }

    private int[] SearchForCutOff(Outage outage)
    {
        int[] partOf = topology.SearchAfter(outage).IslandOf;
        var fedParts = Sources().Except(outage.Units).Select(unit => partOf[topology.UnitBus[unit]]).ToHashSet();
        var touchedBuses = outage.Changes.Select(change => change.BusesIn(topology).From);
        List<int> cutOff = [];
        foreach (int root in touchedBuses.Select(RootOf).Distinct())
        {
            var buses = rings[intact.IslandOf[root]].Take(intact.BusesBelow[root]);
            var parts = buses.Order().GroupBy(bus => partOf[bus]).ToArray();
            var survivor = parts.Where(part => fedParts.Contains(part.Key)).MaxBy(part => part.Count());
            cutOff.AddRange(parts.Where(part => part != survivor).SelectMany(part => part));
        }

        return [.. cutOff];
    }
}
