using System.Runtime.CompilerServices;

namespace OpfCluster.Grid.Flow.OuterLoops;

/// <summary>
/// How governors make up for lost units: each other unit moves to clip(P + λ·participation, pmin, pmax).
/// </summary>
internal static class ParticipationRule
{
    /// <summary>The imbalance, in p.u., that the slack may keep: as much as a converged flow's mismatch.</summary>
    public const double Tolerance = 1e-8;

    /// <summary>λ is found far more precisely, so that its error does not disturb the loop around it.</summary>
    private const double ShareTolerance = 1e-4 * Tolerance;

    /// <summary>Every unit is at a limit long before λ is this large, so it brackets the answer.</summary>
    private const double LargestLevel = 1e6;

    /// <summary>More than bisection alone needs to narrow that bracket to the tolerance.</summary>
    private const int MostSteps = 100;

    /// <summary>After this many doublings a step spans the bracket anyway.</summary>
    private const int MostDoublings = 40;

    /// <summary>
    /// Finds the λ at which an island's units give <paramref name="wanted"/> in all, or the nearest that they can, and
    /// sets their outputs. The total is piecewise linear and never falls with λ, so the method is Newton's, with
    /// bisection where that leaves the bracket.
    /// </summary>
    /// <returns>The total that they reach.</returns>
    public static double Share<T>(FlowLanes<T> lanes, int lane, int island, double wanted, ref double level)
        where T : unmanaged, ILanes<T>
    {
        double low = -LargestLevel;
        double high = LargestLevel;
        Dispatch dispatch = default;
        for (int step = 0; step < MostSteps; step++)
        {
            dispatch = SetOutputs(lanes, lane, island, level);
            double missing = wanted - dispatch.Total;
            double room = missing > 0 ? dispatch.CanRise : dispatch.CanFall;
            if (Math.Abs(missing) < ShareTolerance || room == 0)
                break;

            if (missing > 0)
                low = level;
            else
                high = level;

            // Where every unit is clipped the total is flat, and the step doubles until one of them moves.
            double slope = dispatch.Slope > 0 ? dispatch.Slope : room / (1L << Math.Min(step, MostDoublings));
            double next = level + missing / slope;
            level = next > low && next < high ? next : (low + high) / 2;
        }
        return dispatch.Total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Dispatch SetOutputs<T>(FlowLanes<T> lanes, int lane, int island, double level)
        where T : unmanaged, ILanes<T>
    {
        var model = lanes.Model;
        var (outage, homotopy) = lanes.OutageIn(lane);
        Dispatch dispatch = default;
        foreach (int row in outage!.Units)
        {
            if (model.IslandOfUnit(row) != island)
                continue;
            lanes.Output[row, lane] = lanes.IntactOutput[row, lane] * homotopy;
            dispatch.Total += lanes.Output[row, lane];
        }
        foreach (int row in model.UnitsOfIsland[island])
        {
            bool isLost = lanes.Running[row, lane] < 1;
            if (isLost)
                continue;
            double factor = model.Units[row].Participation;
            double least = lanes.ResponseLimit(row, lane, upper: false);
            double most = lanes.ResponseLimit(row, lane, upper: true);
            double unclipped = lanes.IntactOutput[row, lane] + level * factor;
            double output = Math.Min(Math.Max(unclipped, least), most);
            lanes.Output[row, lane] = output;
            dispatch.Total += output;
            dispatch.Slope += output > least && output < most ? factor : 0;
            dispatch.CanRise += output < most ? factor : 0;
            dispatch.CanFall += output > least ? factor : 0;
        }
        return dispatch;
    }

    /// <summary>The total at one λ, its slope, and the summed factors of the units that have room each way.</summary>
    private struct Dispatch
    {
        public double Total;
        public double Slope;
        public double CanRise;
        public double CanFall;
    }
}
