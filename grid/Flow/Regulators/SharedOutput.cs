namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>One source's part in a reactive output that several share, in p.u.</summary>
/// <param name="Weight">0 for one that cannot move, and gives its <c>Least</c>.</param>
/// <param name="Least">Its lower limit.</param>
/// <param name="Most">Its upper limit.</param>
internal record struct SharedOutput(double Weight, double Least, double Most)
{
    /// <summary>Limits that are within this share of each other, for their weights, are reached together.</summary>
    private const double Together = 1e-9;

    public double Output { get; private set; }

    /// <summary>Its share of a change of the total: 0 at a limit.</summary>
    public double Slope { get; private set; }

    /// <summary>
    /// Shares a total in proportion to the weights, but with each source stopping at its limit. Those that would
    /// pass one are fixed there, on the side that is passed by more, and the others share the rest (Bitran and Hax,
    /// 1981). The last to reach their limits go on past them, so that a total outside the range has shares too.
    /// </summary>
    public static void Split(Span<SharedOutput> sources, double total)
    {
        foreach (ref var source in sources)
            (source.Output, source.Slope) = (source.Least, source.Weight > 0 ? 1 : 0);
        do
            ShareAmongFree(sources, total);
        while (FixAtLimits(sources));
    }

    /// <summary>The same where some sources go first, and the others wait until those are at their limits.</summary>
    public static void SplitInTurn(Span<SharedOutput> first, Span<SharedOutput> second, double total)
    {
        var (least, most) = RangeOf(first);
        var (secondLeast, secondMost) = RangeOf(second);
        double ofFirst = secondMost > secondLeast ? Math.Max(least, Math.Min(total, most)) : total;
        Split(first, ofFirst);
        Split(second, total - ofFirst);

        bool isFirstsTurn = ofFirst == total && most > least;
        foreach (ref var waiting in isFirstsTurn ? second : first)
            waiting.Slope = 0;
    }

    /// <summary>The totals at which a source reaches a limit.</summary>
    public static IEnumerable<double> Corners(SharedOutput[] sources) => sources
        .SelectMany(source => new[] { source.Least / source.Weight, source.Most / source.Weight })
        .Where(double.IsFinite)
        .Select(level => sources.Sum(source => Math.Max(source.Least, Math.Min(level * source.Weight, source.Most))));

    private static (double Least, double Most) RangeOf(Span<SharedOutput> sources)
    {
        double least = 0, most = 0;
        foreach (var source in sources)
            (least, most) = (least + source.Least, most + source.Most);
        return (least, most);
    }

    private static void ShareAmongFree(Span<SharedOutput> sources, double total)
    {
        double weights = 0;
        foreach (var source in sources)
        {
            weights += source.Slope > 0 ? source.Weight : 0;
            total -= source.Slope > 0 ? 0 : source.Output;
        }
        foreach (ref var source in sources)
        {
            if (source.Slope == 0)
                continue;
            source.Slope = source.Weight / weights;
            source.Output = source.Slope * total;
        }
    }

    private static bool FixAtLimits(Span<SharedOutput> sources)
    {
        double passed = 0;
        foreach (var source in sources)
            passed += Math.Max(0, source.Output - source.Most) - Math.Max(0, source.Least - source.Output);
        int side = passed >= 0 ? 1 : -1;

        double furthest = double.NegativeInfinity;
        foreach (var source in sources)
            furthest = source.Slope > 0 ? Math.Max(furthest, source.Reach(side)) : furthest;

        bool hasFixed = false;
        foreach (ref var source in sources)
        {
            bool isPast = source.Slope > 0 && side * (source.Output - source.Limit(side)) > 0;
            if (!isPast || furthest - source.Reach(side) <= Together * Math.Abs(source.Reach(side)))
                continue;
            (source.Output, source.Slope) = (source.Limit(side), 0);
            hasFixed = true;
        }
        return hasFixed;
    }

    private readonly double Limit(int side) => side > 0 ? Most : Least;

    /// <summary>How far it can go to one side, for its weight.</summary>
    private readonly double Reach(int side) => side * Limit(side) / Weight;
}
