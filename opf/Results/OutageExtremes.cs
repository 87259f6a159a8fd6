using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Results;

/// <summary>The extreme voltages and loadings of a sweep: over the network for each outage, and over the outages for each bus and branch.</summary>
internal sealed class OutageExtremes<T>(FlowLanes<T> lanes, LimitTable limits) where T : unmanaged, ILanes<T>
{
    // Squares, and for the lowest voltage the inverse square, so that each starts at 0 and only rises.
    private readonly LaneArray<T> depth = new(lanes.Model.Size);
    private readonly LaneArray<T> height = new(lanes.Model.Size);
    private readonly LaneArray<T> loading = new(lanes.Model.Branches.Length);

    /// <summary>Gives every lane's own extremes, and counts the given lanes towards those of the buses and branches.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (T Lowest, T Highest, T Loading) Add(int counted)
    {
        T chosen = Lane.Ones<T>(counted), one = T.All(1), deepest = default, highest = default, heaviest = default;
        foreach (int node in limits.LiveNodes)
        {
            T squared = lanes.SquaredMagnitude(node);
            Raise(ref deepest, ref depth[node], one / squared, chosen);
            Raise(ref highest, ref height[node], squared, chosen);
        }
        foreach (int row in limits.RatedBranches)
        {
            lanes.SquaredFlows(row, out T from, out T to);
            Raise(ref heaviest, ref loading[row], T.Max(from, to) / T.All(limits.Ratings[row] * limits.Ratings[row]), chosen);
        }
        return (T.Sqrt(one / deepest), T.Sqrt(highest), T.Sqrt(heaviest));
    }

    public (double? Lowest, double? Highest) VoltageRange(int node) => (1 / Root(depth, node), Root(height, node));

    public double? Loading(int row) => Root(loading, row);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Raise(ref T ofLane, ref T ofElement, T value, T chosen)
    {
        ofLane = T.Max(ofLane, value);
        ofElement = T.Where(chosen, T.Max(ofElement, value), ofElement);
    }

    private static double? Root(LaneArray<T> squares, int index) =>
        Enumerable.Range(0, T.Count).Max(lane => squares[index, lane]) is > 0 and var square ? Math.Sqrt(square) : null;
}
