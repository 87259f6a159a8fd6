using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow;

/// <summary>The outer loop after a unit is lost: every other unit of its piece moves to clip(P + λ·pmax, pmin, pmax).</summary>
internal static class ImbalanceSharing
{
    /// <summary>The imbalance, in p.u., that may be left to the slack.</summary>
    public const double Tolerance = 1e-8;

    /// <summary>
    /// Finds the λ at which the piece's units give <paramref name="wanted"/> in all, or the nearest they can, and sets their
    /// outputs. Gives the total that they reach.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Share<T>(FlowLanes<T> lanes, LaneArray<T> intact, int lane, Outage lost, double wanted, ref double level)
        where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        // The total is piecewise linear and never falls with λ: Newton's rule, and bisection where that leaves the bracket.
        double low = -1e6, high = 1e6, total = 0;
        for (int round = 0; round < 100; round++)
        {
            double slope = 0, rising = 0, falling = 0;
            total = lanes.Output[lost.Row, lane] = intact[lost.Row, lane] * lost.Remaining;
            foreach (int row in model.UnitsOfIsland[model.IslandOfUnit(lost.Row)])
            {
                if (row == lost.Row)
                    continue;
                ref readonly var unit = ref model.Units[row];
                double share = Math.Max(unit.Pmax, 0), output = Math.Min(Math.Max(intact[row, lane] + level * share, unit.Pmin), unit.Pmax);
                total += lanes.Output[row, lane] = output;
                slope += output > unit.Pmin && output < unit.Pmax ? share : 0;
                rising += output < unit.Pmax ? share : 0;
                falling += output > unit.Pmin ? share : 0;
            }
            double missing = wanted - total, room = missing > 0 ? rising : falling;
            if (Math.Abs(missing) < 1e-4 * Tolerance || room == 0)
                break;
            (low, high) = missing > 0 ? (level, high) : (low, level);
            double next = level + missing / (slope > 0 ? slope : room / (1L << Math.Min(round, 40)));
            level = next > low && next < high ? next : (low + high) / 2;
        }
        return total;
    }
}
