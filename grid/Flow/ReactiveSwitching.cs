using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>Which buses regulate their voltage: all that can at first, and then, as an outer loop, only those within their reactive limits.</summary>
internal static class ReactiveSwitching
{
    /// <summary>Makes every bus that can regulate do so at its set-point, in the given lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Regulate<T>(FlowLanes<T> lanes, int active) where T : unmanaged, ILanes<T>
    {
        T chosen = Lane.Ones<T>(active), one = T.All(1);
        foreach (int node in lanes.Model.UnitNodes)
        {
            T least = lanes.ReactiveRange[2 * node], range = lanes.ReactiveRange[2 * node + 1] - least;
            T regulates = T.Where(lanes.Free[2 * node], range - T.All(BusRoles.NarrowestRange / lanes.Model.BaseMva), one);
            T scale = T.Where(chosen, T.Where(regulates, lanes.SetPoint[node] / T.Sqrt(lanes.SquaredMagnitude(node)), one), one);
            lanes.Voltage[2 * node] *= scale;
            lanes.Voltage[2 * node + 1] *= scale;
            lanes.Free[2 * node + 1] = T.Where(chosen, T.Where(regulates, default, one), lanes.Free[2 * node + 1]);
            lanes.Target[2 * node + 1] = T.Where(chosen, T.Where(regulates, default, least) - lanes.Load[2 * node + 1], lanes.Target[2 * node + 1]);
        }
    }

    /// <summary>Holds every bus but the slack's that has passed a reactive limit at that limit. Gives the lanes that had one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int HoldAtLimits<T>(FlowLanes<T> lanes, int active) where T : unmanaged, ILanes<T>
    {
        T chosen = Lane.Ones<T>(active), one = T.All(1), margin = T.All(BusRoles.NarrowestRange / lanes.Model.BaseMva);
        int changed = 0;
        foreach (int node in lanes.Model.UnitNodes)
        {
            T output = lanes.ReactiveOutput(node), least = lanes.ReactiveRange[2 * node], most = lanes.ReactiveRange[2 * node + 1];
            T candidate = chosen * lanes.Free[2 * node] * (one - lanes.Free[2 * node + 1]);
            T beyond = T.Where(candidate, T.Max(output - most, least - output) - margin, default);
            changed |= T.Above(beyond, default);
            lanes.Free[2 * node + 1] = T.Where(beyond, one, lanes.Free[2 * node + 1]);
            lanes.Target[2 * node + 1] = T.Where(beyond, T.Where(output - most, most, least) - lanes.Load[2 * node + 1], lanes.Target[2 * node + 1]);
        }
        return changed;
    }
}
