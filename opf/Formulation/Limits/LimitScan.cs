using System.Numerics;
using System.Runtime.CompilerServices;

namespace OpfCluster.Opf.Formulation.Limits;

/// <summary>Holds solved lanes against their limits. Only those that a family flags are worked out.</summary>
/// <param name="states">The state in each lane.</param>
internal sealed class LimitScan(GridState[] states)
{
    private readonly List<Finding>[] findings = Array.ConvertAll(states, _ => new List<Finding>());
    private LimitFamily[] families = [];

    /// <summary>The place of the family that is scanning.</summary>
    private int scanning;

    /// <summary>What the last scan found in a lane, family after family.</summary>
    public List<Finding> In(int lane) => findings[lane];

    /// <summary>Finds the limits that are passed or near: see <see cref="LimitFamily.Scan"/>.</summary>
    public void Run<T>(LimitSet limits, FlowLanes<T> lanes, int active, double reach) where T : unmanaged, ILanes<T>
    {
        foreach (var found in findings)
            found.Clear();
        while (active != 0)
        {
            var ofCategory = limits.After(states[BitOperations.TrailingZeroCount(active)].Outage);
            int alike = limits.ByCategory is null ? active : active & LanesUnder(ofCategory, limits);
            families = ofCategory.Families;
            for (scanning = 0; scanning < families.Length; scanning++)
                families[scanning].Scan(lanes, alike, reach, this);
            active &= ~alike;
        }
    }

    /// <summary>For a family: notes one side of one of its limits in the flagged lanes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int flagged, int index, bool upper)
    {
        if (flagged != 0)
            AddWithin(double.PositiveInfinity, flagged, index, upper);
    }

    /// <summary>For a family: notes each side of one of its limits in those flagged lanes where it is near.</summary>
    public void AddSidesWithin(double reach, int flagged, int index)
    {
        AddWithin(reach, flagged, index, upper: true);
        AddWithin(reach, flagged, index, upper: false);
    }

    private int LanesUnder(LimitSet ofCategory, LimitSet all)
    {
        int lanes = 0;
        for (int lane = 0; lane < states.Length; lane++)
            lanes |= ReferenceEquals(all.After(states[lane].Outage), ofCategory) ? 1 << lane : 0;
        return lanes;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddWithin(double reach, int flagged, int index, bool upper)
    {
        var limit = Quantity.Limit(scanning, index, upper);
        for (; flagged != 0; flagged &= flagged - 1)
        {
            int lane = BitOperations.TrailingZeroCount(flagged);
            double excess = families[scanning].Excess(states[lane], limit);
            if (excess > -reach)
                findings[lane].Add(new Finding(limit, excess));
        }
    }
}
