namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>Finds the regulating buses that only short branches part from another.</summary>
internal static class CloseRegulators
{
    /// <summary>In p.u. Across less, set-points that differ by 0.02 p.u. drive more than 1 p.u. of MVAr.</summary>
    private const double ShortImpedance = 0.02;

    /// <summary>Whether each node is such a bus.</summary>
    public static bool[] In(GridModel model)
    {
        var topology = model.Topology;
        bool[] isShort = [.. model.Branches.Select((branch, row) =>
            topology.Closed[row] && branch.Series.Magnitude * ShortImpedance > 1)];
        int[] groupOf = new IslandSearch(topology.Live, topology.From, topology.To, isShort).IslandOf;
        var regulators = model.Schemes.RegulatedNodes.Where(model.Schemes.IsHeldAfterOutage).ToLookup(Group);
        return [.. Enumerable.Range(0, model.Size).Select(node => regulators[Group(node)].Count() > 1)];

        int Group(int node) => groupOf[model.Pattern.BusAt[node]];
    }
}
