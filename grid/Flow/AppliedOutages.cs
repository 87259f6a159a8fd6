namespace OpfCluster.Grid.Flow;

/// <summary>Takes each lane's outage out of service, puts it back, and knows which units are then the slacks.</summary>
internal sealed class AppliedOutages<T> where T : unmanaged, ILanes<T>
{
    private readonly FlowLanes<T> lanes;
    private readonly GridModel model;
    private readonly int[] slacks;
    private readonly ScaledOutage[] applied = new ScaledOutage[T.Count];

    /// <summary>
    /// Under the automatic response a slack only holds the angle, and what no unit has room for. These are each
    /// island's units in the order in which they take that on: first those that can move either way.
    /// </summary>
    private readonly int[][] successions;

    public AppliedOutages(FlowLanes<T> lanes)
    {
        this.lanes = lanes;
        model = lanes.Model;
        slacks = [.. model.Roles.Slacks.SelectMany(slack => Enumerable.Repeat(slack, T.Count))];
        successions = model.RespondsAutomatically ? [.. model.UnitsOfIsland.Select(Succession)] : [];
        for (int node = 0; node < model.Size; node++)
            lanes.Free[2 * node] = lanes.Free[2 * node + 1] = T.All(model.IsLive(node) ? 1 : 0);
        for (int lane = 0; lane < T.Count; lane++)
        {
            foreach (int node in model.UnitNodes)
                SumReactiveRange(node, lane);
            foreach (int slack in model.Roles.Slacks)
                lanes.Free[2 * model.Units[slack].Node, lane] = 0;
        }
    }

    public int Slack(int k, int lane) => slacks[k * T.Count + lane];

    public ScaledOutage In(int lane) => applied[lane];

    public int LanesThatShareIn(int island)
    {
        int sharing = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (applied[lane].Outage is not { } outage)
                continue;
            foreach (int row in model.RespondsAutomatically ? outage.Branches : [])
                sharing |= model.IslandOfNode(model.Branches[row].From) == island ? 1 << lane : 0;
            foreach (int unit in outage.Units)
                sharing |= model.IslandOfUnit(unit) == island ? 1 << lane : 0;
        }

        return sharing;
    }

    public void Apply(ReadOnlySpan<ScaledOutage> outages)
    {
        for (int lane = 0; lane < T.Count; lane++)
        {
            SetService(applied[lane].Outage, lane, 1);
            applied[lane] = lane < outages.Length ? outages[lane] : default;
            SetService(applied[lane].Outage, lane, applied[lane].Homotopy);
        }
    }

    private int[] Succession(int[] units, int island) =>
    [
        .. units
            .OrderByDescending(unit => model.Units[unit] is { MayRise: true, MayFall: true })
            .ThenByDescending(unit => unit == model.Roles.Slacks[island] && model.Units[unit].Participation > 0)
            .ThenByDescending(unit => model.Units[unit].Participation),
    ];

    /// <summary>Sets the share of an outage's elements, and of what it cuts off, that is in service.</summary>
    private void SetService(Outage? outage, int lane, double share)
    {
        if (outage is null)
            return;
        foreach (int row in outage.Branches)
            lanes.Closed[row, lane] = share;
        foreach (int unit in outage.Units)
            SetRunning(unit, lane, share);
        foreach (int bus in outage.CutOff.Span)
            SetCutOff(model.Pattern.NodeOf[bus], lane, share);
        if (model.RespondsByArea)
        {
            foreach (int unit in model.RunningUnits)
                lanes.Participation[unit, lane] = share == 1 || model.Responds(unit, outage)
                    ? model.Units[unit].Participation
                    : 0;
        }

        if (model.RespondsAutomatically)
            ChooseSlacks(lane, isIntact: share == 1);
        else
            ReplaceLostSlacks(outage, lane, isIntact: share == 1);
    }

    /// <summary>A milder form of the outage leaves the node connected, with a share of its load and units.</summary>
    private void SetCutOff(int node, int lane, double share)
    {
        double isLive = share > 0 ? 1 : 0;
        lanes.Served[node, lane] = share;
        lanes.Free[2 * node, lane] = lanes.Free[2 * node + 1, lane] = isLive;
        foreach (int row in model.BranchesAt[node])
            lanes.Closed[row, lane] = isLive;
        foreach (int unit in model.UnitsAt[node])
            SetRunning(unit, lane, share);
    }

    private void SetRunning(int unit, int lane, double share)
    {
        lanes.Running[unit, lane] = share;
        SumReactiveRange(model.Units[unit].Node, lane);
    }

    private void ReplaceLostSlacks(Outage outage, int lane, bool isIntact)
    {
        foreach (int unit in outage.Units)
        {
            int island = model.IslandOfUnit(unit);
            if (model.Roles.Slacks[island] == unit)
                SetSlack(island, lane, isIntact ? unit : model.SlackAfter(outage, island));
        }
    }

    private void ChooseSlacks(int lane, bool isIntact)
    {
        for (int island = 0; island < successions.Length; island++)
            SetSlack(island, lane, isIntact ? model.Roles.Slacks[island] : FirstRunning(successions[island], lane));
    }

    /// <summary>One that responds, if there is any.</summary>
    private int FirstRunning(int[] units, int lane)
    {
        foreach (int unit in units)
        {
            if (lanes.ParticipationOf(unit, lane) > 0)
                return unit;
        }
        foreach (int unit in units)
        {
            if (lanes.Running[unit, lane] == 1)
                return unit;
        }

        return units[0];
    }

    private void SetSlack(int island, int lane, int unit)
    {
        int formerNode = model.Units[Slack(island, lane)].Node;
        lanes.Free[2 * formerNode, lane] = lanes.Served[formerNode, lane] > 0 ? 1 : 0;
        slacks[island * T.Count + lane] = unit;
        lanes.Free[2 * model.Units[unit].Node, lane] = 0;
    }

    private void SumReactiveRange(int node, int lane)
    {
        double least = 0;
        double most = 0;
        foreach (int unit in model.UnitsAt[node])
        {
            // A limit may be infinite, and 0 times that is no number.
            double share = lanes.Running[unit, lane];
            if (share == 0)
                continue;
            least += share * model.Units[unit].Qmin;
            most += share * model.Units[unit].Qmax;
        }

        lanes.ReactiveRange[2 * node, lane] = least;
        lanes.ReactiveRange[2 * node + 1, lane] = most;
    }
}
