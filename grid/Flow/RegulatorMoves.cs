namespace OpfCluster.Grid.Flow;

/// <summary>A tap changer, by its branch's 1-based row, that has stepped from one ratio to another.</summary>
public sealed record TapStep(int Branch, double From, double To);

/// <summary>A bus's switched shunt that has stepped from one setting to another, in MVAr at 1 p.u.</summary>
public sealed record ShuntStep(int Bus, double From, double To);

/// <summary>The MVAr that a bus's compensators give beyond what their intact setting would.</summary>
internal sealed record CompensatorChange(int Bus, double Mvar);

/// <summary>What has moved by itself in the first lane, since this was made.</summary>
internal sealed class RegulatorMoves<T>(FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>In MVAr: less than a table shows.</summary>
    private const double SmallestChange = 0.005;

    private readonly GridModel model = lanes.Model;
    private readonly double[] inverseRatios = lanes.InverseRatio.ToArray(0);
    private readonly double[] banks = lanes.BankSetting.ToArray(0);

    public TapStep[] Taps() => [.. model.SteppedDevices
        .Where(device => device.IsTap && lanes.TapHasMoved[device.Target, 0] > 0)
        .Select(tap => tap.Target)
        .Select(row => new TapStep(row + 1, 1 / inverseRatios[row], 1 / lanes.InverseRatio[row, 0]))];

    public ShuntStep[] Shunts() => [.. model.SteppedDevices
        .Where(device => !device.IsTap && lanes.BankHasMoved[device.Target, 0] > 0)
        .Select(shunt => shunt.Target)
        .Select(node => new ShuntStep(BusAt(node), Mvar(banks[node]), Mvar(lanes.BankSetting[node, 0])))
        .OrderBy(step => step.Bus)];

    /// <summary>The largest first.</summary>
    public CompensatorChange[] Compensators() => [.. model.Schemes.SourceNodes
        .Where(node => lanes.Served[node, 0] > 0)
        .Select(node => (Node: node, Output: lanes.ReactiveOutput(node) - lanes.UnitsReactiveOutput(node)))
        .Select(source => new CompensatorChange(BusAt(source.Node), Mvar(Lane.Of(source.Output, 0))))
        .Where(change => Math.Abs(change.Mvar) > SmallestChange)
        .OrderByDescending(change => Math.Abs(change.Mvar))];

    private int BusAt(int node) => model.BusAt(node).Number;

    private double Mvar(double perUnit) => perUnit * model.BaseMva;
}
