using System.Runtime.CompilerServices;

namespace OpfCluster.Opf.Results;

/// <summary>An extreme value, and the outage that gives it, by its place in the problem's list.</summary>
internal readonly record struct Extreme(double Value, int Outage);

/// <summary>
/// The extreme voltages of each bus, and the highest flow and loading of each branch, over the outages. Each is null
/// where no outage has counted.
/// </summary>
internal sealed class ElementExtremes(GridModel model)
{
    private readonly Lock gate = new();

    /// <summary>Of the inverse of the voltage, whose highest is the lowest voltage.</summary>
    public Peaks Depth { get; } = new(model.Size);
    public Peaks Height { get; } = new(model.Size);
    public Peaks Flow { get; } = new(model.Branches.Length);
    public Peaks Loading { get; } = new(model.Branches.Length);

    public Extreme? Lowest(int node) => Depth[node] is { } depth ? depth with { Value = 1 / depth.Value } : null;

    /// <summary>Takes in those of other outages. Any thread may call it.</summary>
    public void Add(ElementExtremes others)
    {
        lock (gate)
        {
            Depth.Add(others.Depth);
            Height.Add(others.Height);
            Flow.Add(others.Flow);
            Loading.Add(others.Loading);
        }
    }
}

/// <summary>
/// The highest value of one quantity at each element. It is given in squares, which a sweep has without a root.
/// </summary>
internal sealed class Peaks(int elements)
{
    private readonly double[] squares = new double[elements];
    private readonly int[] outages = new int[elements];

    public Extreme? this[int element] =>
        squares[element] > 0 ? new Extreme(Math.Sqrt(squares[element]), outages[element]) : null;

    /// <summary>Counts some lanes, each of which holds the outage that is given for it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add<T>(int element, T square, int counted, int[] outageInLane) where T : unmanaged, ILanes<T>
    {
        int reaching = counted & ~T.Above(T.All(squares[element]), square);
        if (reaching != 0)
            AddEach(element, square, reaching, outageInLane);
    }

    public void Add(Peaks others)
    {
        for (int element = 0; element < squares.Length; element++)
            Add(element, others.squares[element], others.outages[element]);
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
        if (square > squares[element] || (square == squares[element] && outage < outages[element]))
            (squares[element], outages[element]) = (square, outage);
    }
}
