using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation.Limits;

namespace OpfCluster.Opf.Results;

/// <summary>
/// The extreme voltages and loadings of a sweep: over what is monitored for each outage, and over the outages for each
/// bus and branch.
/// </summary>
internal sealed class OutageExtremes<T>(FlowLanes<T> lanes, LimitSet limits, ElementExtremes ofElements)
    where T : unmanaged, ILanes<T>
{
    /// <summary>For the main list and each category, whether each node is monitored.</summary>
    private readonly Dictionary<LimitRules, bool[]> monitored = limits.OfEveryList().ToDictionary(
        list => list.Rules,
        list => Enumerable.Range(0, lanes.Model.Size).Select(list.Rules.Monitors).ToArray());

    /// <summary>Gives every lane's extremes, and counts some lanes towards those of the buses and branches.</summary>
    /// <param name="counted">Those lanes.</param>
    /// <param name="outages">The outage in each lane, by its place in the problem's list.</param>
    public (T Lowest, T Highest, T Loading) Add(int counted, int[] outages)
    {
        (T Lowest, T Highest, T Loading) all = default;
        foreach (var ofList in Enumerable.Range(0, outages.Length).GroupBy(RulesIn))
        {
            int alike = ofList.Sum(lane => 1 << lane);
            var (lowest, highest) = AddVoltages(monitored[ofList.Key], counted & alike, outages);
            T loading = AddFlows(ofList.Key.Ratings, counted & alike, outages);
            T own = Lane.Ones<T>(alike);
            all.Lowest = T.Where(own, lowest, all.Lowest);
            all.Highest = T.Where(own, highest, all.Highest);
            all.Loading = T.Where(own, loading, all.Loading);
        }
        return all;

        LimitRules RulesIn(int lane) => limits.After(lanes.OutageIn(lane).Outage).Rules;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (T Lowest, T Highest) AddVoltages(bool[] isMonitored, int counted, int[] outages)
    {
        // Squares, and for the lowest voltage the inverse square, so that each starts at 0 and only rises.
        T one = T.All(1);
        T deepest = default;
        T highest = default;
        foreach (int node in lanes.Model.LiveNodes)
        {
            T squared = lanes.SquaredMagnitude(node);
            T depth = T.Where(lanes.Served[node], one / squared, default);
            T height = T.Where(lanes.Served[node], squared, default);
            ofElements.Depth.Add(node, depth, counted, outages);
            ofElements.Height.Add(node, height, counted, outages);
            if (!isMonitored[node])
                continue;
            deepest = T.Max(deepest, depth);
            highest = T.Max(highest, height);
        }
        return (T.Sqrt(one / deepest), T.Sqrt(highest));
    }

    /// <summary>Gives the highest loading. Apart from the voltages, it is small enough for the JIT to inline.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T AddFlows(BranchRatings ratings, int counted, int[] outages)
    {
        T heaviest = default;
        foreach (int row in lanes.Model.ModelledBranches)
        {
            lanes.SquaredFlows(row, out T from, out T to);
            ofElements.Flow.Add(row, T.Max(from, to), counted, outages);
            if (!ratings.IsRated(row))
                continue;
            T loading = ratings.SquaredLoading(lanes, row, from, to);
            heaviest = T.Max(heaviest, loading);
            ofElements.Loading.Add(row, loading, counted, outages);
        }
        return T.Sqrt(heaviest);
    }
}
