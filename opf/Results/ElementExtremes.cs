using System.Runtime.CompilerServices;

namespace OpfCluster.Opf.Results;

/// <summary>An extreme value, and the outage that gives it, by its place in the problem's list.</summary>
internal readonly record struct Extreme(double Value, int Outage);

/// <summary>
/// The extreme voltages of each bus, and the highest flow and loading of each branch, over the outages. Each is null
/// where no outage has counted.
/// </summary>
/// <param name="Depth">Of the inverse of the voltage, whose highest is the lowest voltage.</param>
/// <param name="Height">Of the voltage.</param>
/// <param name="Flow">Of the apparent power.</param>
/// <param name="Loading">Of its share of the rating.</param>
internal sealed record ElementExtremes(Peaks Depth, Peaks Height, Peaks Flow, Peaks Loading)
{
    public static ElementExtremes None(GridModel model) => new(
        Peaks.None(model.Size),
        Peaks.None(model.Size),
        Peaks.None(model.Branches.Length),
        Peaks.None(model.Branches.Length));

    public Extreme? Lowest(int node) => Depth[node] is { } depth ? depth with { Value = 1 / depth.Value } : null;

    /// <summary>Takes in those of other outages.</summary>
    public void Add(ElementExtremes others)
    {
        Depth.Add(others.Depth);
        Height.Add(others.Height);
        Flow.Add(others.Flow);
        Loading.Add(others.Loading);
    }
}

/// <summary>
/// The highest value of one quantity at each element. It is given in squares, which a sweep has without a root.
/// </summary>
internal sealed record Peaks(double[] Squares, int[] Outages)
{
    public static Peaks None(int elements) => new(new double[elements], new int[elements]);

    public Extreme? this[int element] =>
        Squares[element] > 0 ? new Extreme(Math.Sqrt(Squares[element]), Outages[element]) : null;

    /// <summary>Counts some lanes, each of which holds the outage that is given for it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add<T>(int element, T square, int counted, int[] outageInLane) where T : unmanaged, ILanes<T>
    {
        int reaching = counted & ~T.Above(T.All(Squares[element]), square);
        if (reaching != 0)
            AddEach(element, square, reaching, outageInLane);
    }

    public void Add(Peaks others)
    {
        for (int element = 0; element < Squares.Length; element++)
            Add(element, others.Squares[element], others.Outages[element]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddEach<T>(int element, T square, int reaching, int[] outageInLane) where T : unmanaged, ILanes<T>
    {
        for (int lane = 0; reaching >> lane != 0; lane++)
        {
            if (reaching.Has(lane))
                Add(element, Lane.Of(square, lane), outageInLane[lane]);
        }
    }

    /// <summary>A sweep comes in no fixed order, so a tie goes to the outage that the study lists first.</summary>
    private void Add(int element, double square, int outage)
    {
        if (square > Squares[element] || (square == Squares[element] && outage < Outages[element]))
            (Squares[element], Outages[element]) = (square, outage);
    }
}
