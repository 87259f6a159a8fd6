namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>A tap changer or a switched shunt that steps by itself.</summary>
/// <param name="IsTap">Which of the two.</param>
/// <param name="Target">The tap's branch, or the shunt's node.</param>
/// <param name="Node">The node that it keeps in its band.</param>
/// <param name="Rule">That band, and its settings.</param>
internal sealed record SteppedDevice(bool IsTap, int Target, int Node, SteppedRegulation Rule)
{
    /// <summary>All of some kinds. Where its bus is not there, a shunt takes its own, and a tap stands still.</summary>
    public static IEnumerable<SteppedDevice> In(GridModel model, SteppedKinds kinds)
    {
        foreach (int node in kinds.HasFlag(SteppedKinds.Shunts) ? model.LiveNodes : [])
        {
            if (model.BusAt(node).Bank?.Steps is { } rule)
                yield return new SteppedDevice(IsTap: false, node, Regulated(node, rule) ?? node, rule);
        }
        foreach (int row in kinds.HasFlag(SteppedKinds.Taps) ? model.ClosedBranches : [])
        {
            var rule = model.Network.Branches[row].TapSteps;
            if (rule is not null && Regulated(model.Branches[row].From, rule) is int node)
                yield return new SteppedDevice(IsTap: true, row, node, rule);
        }

        int? Regulated(int own, SteppedRegulation rule) =>
            model.Topology.InSameIsland(model.Pattern.BusAt[own], rule.Bus) is int row
                ? model.Pattern.NodeOf[row]
                : null;
    }
}
