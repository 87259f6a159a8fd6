namespace OpfCluster.Grid.Cases.Psse;

/// <summary>
/// A VSC line that alone feeds an island follows the island's load, and not its schedule. PSS/E wants a swing bus in
/// each island, so such a converter often stands at one. That swing is the converter, and no further source.
/// </summary>
internal static class PassiveIslands
{
    /// <param name="network">The case, whose last DC lines are those of the records.</param>
    /// <param name="vscLines">The records.</param>
    public static Network FedIn(Network network, IReadOnlyList<Record> vscLines)
    {
        if (vscLines.Count == 0)
            return network;

        var topology = new Topology(network);
        DcLine[] lines = [.. network.DcLines!];
        List<Generator> units = [.. network.Generators];
        foreach (var (row, record) in Enumerable.Range(lines.Length - vscLines.Count, vscLines.Count).Zip(vscLines))
        {
            var line = lines[row];
            int bus = line.Pf < 0 ? line.From.Bus : line.To.Bus;
            var sources = units.FindAll(unit => unit.InService && IslandOf(unit.Bus) == IslandOf(bus));
            if (!line.InService || !sources.TrueForAll(unit => unit.IsExternalGrid && unit.Bus == bus))
                continue;

            units.RemoveAll(sources.Contains);
            double most = Math.Max(Math.Abs(line.Pf), Math.Min(Rating(record, 1), Rating(record, 2)));
            lines[row] = line.Pf < 0 ? line with { Pmin = -most, Pmax = 0 } : line with { Pmin = 0, Pmax = most };
        }
        return network with { Generators = units, DcLines = lines };

        int IslandOf(int bus) => topology.IslandOf[topology.BusIndex[bus]];
    }

    private static double Rating(Record line, int end) =>
        line.Number($"smax{end}", 0) is > 0 and double mva ? mva : RawCase.NoLimit;
}
