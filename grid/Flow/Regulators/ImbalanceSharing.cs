namespace OpfCluster.Grid.Flow.Regulators;

/// <summary>
/// A distributed slack. In each electrical island that has lost a unit, the <see cref="Governors{T}"/> share its
/// output. Losses move with the dispatch, so their total is corrected by the secant method, until the slack is left
/// with no imbalance or no unit has room.
/// </summary>
internal sealed class ImbalanceSharing<T>(FlowLanes<T> lanes) : IRegulator where T : unmanaged, ILanes<T>
{
    /// <summary>A guard against cycling. What is then left stays with the slack, whose limits are checked.</summary>
    private const int MostRounds = 60;

    /// <summary>One more MW of generation covers about one of imbalance. A secant outside this band is noise.</summary>
    private const double LeastSecantGain = 0.5, MostSecantGain = 2;

    private readonly Governors<T> governors = new(lanes);

    // For each electrical island: its units' total output, and in each lane the round before.
    private readonly LaneArray<T> totals = new(lanes.Model.Topology.IslandCount);
    private readonly Round[,] lastRounds = new Round[lanes.Model.Topology.IslandCount, T.Count];

    /// <summary>The lanes in which an electrical island is left with no unit.</summary>
    public int Failed { get; private set; }

    public void Start(int active, bool isIntact)
    {
        Failed &= ~active;
        if (isIntact)
            return;

        for (int island = 0; island < totals.Length; island++)
        {
            int sharing = active & lanes.LanesThatShareIn(island);
            if (sharing == 0)
                continue;
            totals[island] = T.Where(Lane.Ones<T>(sharing), governors.ShareLoss(island, sharing), totals[island]);
            Failed |= sharing & ~HaveUnitLeft(island);
            for (int lane = 0; lane < T.Count; lane++)
            {
                if (sharing.Has(lane))
                    lastRounds[island, lane] = default;
            }
        }
        lanes.SetActiveTargets();
    }

    public int Adjust(Progress progress)
    {
        int changed = 0;
        for (int island = 0; island < totals.Length; island++)
            changed |= Correct(island, progress.Solved & lanes.LanesThatShareIn(island));
        if (changed != 0)
            lanes.SetActiveTargets();
        return changed;
    }

    private int HaveUnitLeft(int island)
    {
        int allLost = ~0;
        foreach (int unit in lanes.Model.UnitsOfIsland[island])
            allLost &= T.Above(T.All(1), lanes.Running[unit]);
        return ~allLost;
    }

    /// <summary>Takes one step of the secant method in some lanes, and gives those whose total has moved.</summary>
    private int Correct(int island, int solved)
    {
        T wanted = totals[island];
        int unbalanced = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!solved.Has(lane))
                continue;
            var last = lastRounds[island, lane];
            var round = new Round(last.Number + 1, totals[island, lane], lanes.Imbalance(island, lane));
            if (Math.Abs(round.Imbalance) < FlowSolver<T>.Tolerance || round.Number >= MostRounds)
                continue;

            double secant = (round.Total - last.Total) / (last.Imbalance - round.Imbalance);
            bool trustsSecant = last.Number > 0 && secant is > LeastSecantGain and < MostSecantGain;
            Lane.At(ref wanted, lane) += round.Imbalance * (trustsSecant ? secant : 1);
            lastRounds[island, lane] = round;
            unbalanced |= 1 << lane;
        }
        if (unbalanced == 0)
            return 0;

        T before = totals[island];
        totals[island] = T.Where(Lane.Ones<T>(unbalanced), governors.Balance(island, wanted, unbalanced), before);
        return unbalanced & T.Above(T.Abs(totals[island] - before), default);
    }

    /// <summary>One solved flow: the units' total output, and what that left to the slack.</summary>
    private readonly record struct Round(int Number, double Total, double Imbalance);
}
