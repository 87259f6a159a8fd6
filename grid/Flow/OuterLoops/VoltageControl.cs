using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.OuterLoops;

/// <summary>
/// PV-PQ switching. Every bus with a reactive range starts at its set-point. Where switching is on, a bus that then
/// passes a reactive limit is held at that limit, and lets its voltage go. It does not switch back.
/// </summary>
internal sealed class VoltageControl<T>(FlowLanes<T> lanes) : IOuterLoop where T : unmanaged, ILanes<T>
{
    private readonly double narrowestRange = BusRoles.NarrowestRange / lanes.Model.BaseMva;

    public bool SwitchesAtLimits { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Start(int active)
    {
        T chosen = Lane.Ones<T>(active);
        T one = T.All(1);
        foreach (int node in lanes.Model.UnitNodes)
        {
            int reactive = 2 * node + 1;
            T least = lanes.ReactiveRange[2 * node];
            T range = lanes.ReactiveRange[reactive] - least;

            // The slack's bus, whose angle is held, regulates whatever its range.
            T regulates = T.Where(lanes.Free[2 * node], range - T.All(narrowestRange), one);

            T toSetPoint = lanes.SetPoint[node] / T.Sqrt(lanes.SquaredMagnitude(node));
            T scale = T.Where(chosen, T.Where(regulates, toSetPoint, one), one);
            lanes.Voltage[2 * node] *= scale;
            lanes.Voltage[2 * node + 1] *= scale;

            T isFree = T.Where(regulates, default, one);
            T target = T.Where(regulates, default, least) - lanes.Load[reactive];
            lanes.Free[reactive] = T.Where(chosen, isFree, lanes.Free[reactive]);
            lanes.Target[reactive] = T.Where(chosen, target, lanes.Target[reactive]);
        }
        return active;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Adjust(int solved)
    {
        if (!SwitchesAtLimits)
            return 0;

        T chosen = Lane.Ones<T>(solved);
        T one = T.All(1);
        int changed = 0;
        foreach (int node in lanes.Model.UnitNodes)
        {
            int reactive = 2 * node + 1;
            T output = lanes.ReactiveOutput(node);
            T least = lanes.ReactiveRange[2 * node];
            T most = lanes.ReactiveRange[reactive];

            // A PV bus has a free angle and a held magnitude, so the slack's bus never switches.
            T isPvBus = chosen * lanes.Free[2 * node] * (one - lanes.Free[reactive]);
            T excess = T.Max(output - most, least - output) - T.All(narrowestRange);
            T switches = T.Where(isPvBus, excess, default);

            T passedLimit = T.Where(output - most, most, least);
            lanes.Free[reactive] = T.Where(switches, one, lanes.Free[reactive]);
            lanes.Target[reactive] = T.Where(switches, passedLimit - lanes.Load[reactive], lanes.Target[reactive]);
            changed |= T.Above(switches, default);
        }
        return changed;
    }
}
