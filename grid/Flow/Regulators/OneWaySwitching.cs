using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// PV-PQ switching. Every bus with a reactive range starts at its set-point. Where switching is on, a bus that then
/// passes a reactive limit is held at that limit, and lets its voltage go. It does not switch back.
/// </summary>
internal sealed class OneWaySwitching<T>(FlowLanes<T> lanes) : IRegulator where T : unmanaged, ILanes<T>
{
    public bool SwitchesAtLimits { get; set; }

    public int Failed => 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(int active, bool isIntact)
    {
        T chosen = Lane.Ones<T>(active);
        T one = T.All(1);
        foreach (var bus in lanes.RegulatedBuses)
        {
            // In the intact state a remote scheme switches both ways, within each solve.
            if (isIntact && bus.Scheme is { Scheme.IsRemote: true })
                continue;

            // The slack's bus, whose angle is held, regulates whatever its range.
            T regulates = T.Where(lanes.Free[2 * bus.Node], T.Where(bus.HasRange(), one, default), one);
            bus.Impose(chosen, regulates, side: default);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Adjust(Progress progress)
    {
        if (!SwitchesAtLimits)
            return 0;

        T chosen = Lane.Ones<T>(progress.Solved);
        int changed = 0;
        foreach (var bus in lanes.RegulatedBuses)
        {
            // A PV bus has a free angle and a held magnitude, so the slack's bus never switches.
            T isPvBus = chosen * lanes.Free[2 * bus.Node] * bus.Regulates();
            T excess = T.Max(bus.PastMaximum(), bus.PastMinimum()) - T.All(bus.NarrowestRange);
            T switches = T.Where(excess, isPvBus, default);
            bus.Impose(switches, regulates: default, side: bus.PastMaximum());
            changed |= T.Above(switches, default);
        }
        return changed;
    }
}
