namespace OpfCluster.Grid.Flow.OuterLoops;

/// <summary>
/// A distributed slack. In each island that has lost a unit, the others share its output by
/// <see cref="ParticipationRule"/>. Losses move with the dispatch, so their total is corrected until the slack is left
/// with no imbalance, or no unit has room.
/// </summary>
internal sealed class ImbalanceSharing<T>(FlowLanes<T> lanes) : IOuterLoop where T : unmanaged, ILanes<T>
{
    /// <summary>A guard against cycling. What is then left stays with the slack, whose limits are checked.</summary>
    private const int MostRounds = 60;

    /// <summary>One more MW of generation covers about one of imbalance. A secant outside this band is noise.</summary>
    private const double LeastSecantGain = 0.5, MostSecantGain = 2;

    private readonly GridModel model = lanes.Model;
    private readonly List<IslandBalance>[] balancesOfLane = [.. Enumerable.Range(0, T.Count).Select(_ => NoBalances())];

    public int Start(int active)
    {
        int sharing = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            balancesOfLane[lane].Clear();
            var outage = lanes.OutageIn(lane).Outage;
            if (!active.Has(lane) || outage is null || outage.Units.Length == 0)
                continue;

            sharing |= 1 << lane;
            if (!StartLane(outage, lane))
                active &= ~(1 << lane);
        }
        if (sharing != 0)
            lanes.SetActiveTargets();
        return active;
    }

    public int Adjust(int solved)
    {
        int changed = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!solved.Has(lane))
                continue;
            var balances = balancesOfLane[lane];
            for (int k = 0; k < balances.Count; k++)
            {
                var balance = balances[k];
                if (Correct(ref balance, lane))
                    changed |= 1 << lane;
                balances[k] = balance;
            }
        }
        if (changed != 0)
            lanes.SetActiveTargets();
        return changed;
    }

    private static List<IslandBalance> NoBalances() => new(capacity: 1);

    /// <summary>Shares out what the lost units gave. False if an island is left with no unit.</summary>
    private bool StartLane(Outage outage, int lane)
    {
        bool everyIslandIsFed = true;
        foreach (int lost in outage.Units)
        {
            int island = model.IslandOfUnit(lost);
            if (IsShared(island, lane))
                continue;

            double totalBefore = 0;
            int unitsLeft = 0;
            foreach (int unit in model.UnitsOfIsland[island])
            {
                totalBefore += lanes.IntactOutput[unit, lane];
                unitsLeft += outage.Trips(unit) ? 0 : 1;
            }
            everyIslandIsFed &= unitsLeft > 0;

            var balance = new IslandBalance { Island = island };
            balance.Total = ParticipationRule.Share(lanes, lane, island, totalBefore, ref balance.Level);
            balancesOfLane[lane].Add(balance);
        }
        return everyIslandIsFed;
    }

    private bool IsShared(int island, int lane)
    {
        foreach (var balance in balancesOfLane[lane])
        {
            if (balance.Island == island)
                return true;
        }
        return false;
    }

    /// <summary>One step of the secant method on the island's total output. False if nothing has moved.</summary>
    private bool Correct(ref IslandBalance balance, int lane)
    {
        balance.Rounds++;
        double imbalance = lanes.Imbalance(balance.Island, lane);
        if (Math.Abs(imbalance) < ParticipationRule.Tolerance || balance.Rounds >= MostRounds)
            return false;

        double secant = (balance.Total - balance.LastTotal) / (balance.LastImbalance - imbalance);
        bool trustsSecant = balance.Rounds > 1 && secant is > LeastSecantGain and < MostSecantGain;
        double wanted = balance.Total + imbalance * (trustsSecant ? secant : 1);

        balance.LastTotal = balance.Total;
        balance.LastImbalance = imbalance;
        balance.Total = ParticipationRule.Share(lanes, lane, balance.Island, wanted, ref balance.Level);
        return balance.Total != balance.LastTotal;
    }

    /// <summary>One island of one lane: its λ and total output, and the round before.</summary>
    private struct IslandBalance
    {
        public int Island;
        public int Rounds;
        public double Level;
        public double Total;
        public double LastTotal;
        public double LastImbalance;
    }
}
