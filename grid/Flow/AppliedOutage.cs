namespace OpfCluster.Grid.Flow;

/// <summary>Makes the changes of one lane's outage, undoes them, and knows which units are then the slacks.</summary>
internal sealed class AppliedOutage<T> : IEquipment where T : unmanaged, ILanes<T>
{
    /// <summary>The homotopy at which an outage has not happened.</summary>
    private const double Undone = 1;

    private readonly FlowLanes<T> lanes;
    private readonly GridModel model;
    private readonly int lane;

    public AppliedOutage(FlowLanes<T> lanes, int lane)
    {
        this.lanes = lanes;
        this.lane = lane;
        model = lanes.Model;
        Slacks = [.. model.Roles.Slacks];

        foreach (int node in model.LiveNodes)
            lanes.Free[2 * node, lane] = lanes.Free[2 * node + 1, lane] = 1;
        foreach (int node in model.UnitNodes)
            SumReactiveRange(node);
        foreach (int slack in Slacks)
            lanes.Free[2 * model.Units[slack].Node, lane] = 0;
    }

    public ScaledOutage Current { get; private set; }

    /// <summary>The unit that stands for each of the model's slacks.</summary>
    public int[] Slacks { get; }

    public void Replace(ScaledOutage next)
    {
        Apply(Current.Outage, Undone);
        Current = next;
        Apply(next.Outage, next.Homotopy);
        Lane.At(ref lanes.HasOutage, lane) = next.Outage is null ? 0 : 1;
    }

    public void SetBranch(int row, double share) => lanes.Closed[row, lane] = share;

    public void SetUnit(int row, double share)
    {
        lanes.Running[row, lane] = share;
        SumReactiveRange(model.Units[row].Node);
    }

    public void Adjust(Adjustment adjustment, double share)
    {
        var (kind, row) = adjustment.Target;
        double change = share > 0 ? share * PerUnit(adjustment.By) : 0;
        if (kind == PowerKind.Output)
        {
            bool isHeld = adjustment.Holds && share > 0;
            double least = lanes.LeastHeld(row, lane) - lanes.IntactOutput[row, lane];
            lanes.OutputChange[row, lane] = isHeld ? Math.Max(change, least) : change;
            lanes.Held[row, lane] = isHeld ? 1 : 0;
            lanes.Participation[row, lane] = isHeld ? 0 : model.Units[row].Participation;
            return;
        }

        var inService = kind == PowerKind.Susceptance ? lanes.BankInService : lanes.StatcomInService;
        if (adjustment.Holds)
            inService[model.Pattern.NodeOf[row], lane] = share > 0 ? 0 : 1;
        var changes = kind is PowerKind.ActiveLoad or PowerKind.ReactiveLoad ? lanes.LoadChange : lanes.ShuntChange;
        changes[2 * model.Pattern.NodeOf[row] + (adjustment.Target.IsActive() ? 0 : 1), lane] = change;
    }

    /// <summary>The active load that an electrical island serves, less what it served in the intact state.</summary>
    public double LoadGainedBy(int island)
    {
        double gained = 0;
        foreach (int bus in (Current.Outage?.CutOff ?? default).Span)
        {
            int node = model.Pattern.NodeOf[bus];
            if (model.Topology.IslandOf[bus] == island)
                gained -= (1 - lanes.Served[node, lane]) * lanes.Load[2 * node, lane];
        }
        foreach (var ((kind, bus), _, _) in Current.Outage?.Adjustments ?? [])
        {
            if (kind != PowerKind.ActiveLoad || model.Topology.IslandOf[bus] != island)
                continue;
            int node = model.Pattern.NodeOf[bus];
            gained += lanes.Served[node, lane] * lanes.LoadChange[2 * node, lane];
        }
        return gained;
    }

    /// <summary>A power in the intact state. Outputs and shunts are the setting's, and loads the case's.</summary>
    private double PerUnit(PowerSum power)
    {
        double sum = power.Constant / model.BaseMva;
        foreach (var (input, factor) in power.Terms)
        {
            sum += factor * input.Kind switch
            {
                PowerKind.Output => lanes.IntactOutput[input.Row, lane],
                PowerKind.Susceptance => SusceptanceOfShunts(input.Row),
                _ => input.In(model.Network) / model.BaseMva,
            };
        }
        return sum;
    }

    /// <summary>Without that of a STATCOM, which no outage list takes for a shunt.</summary>
    private double SusceptanceOfShunts(int bus) => lanes.Susceptance[model.Pattern.NodeOf[bus], lane]
        - (model.Network.Buses[bus].Statcom?.Susceptance ?? 0) / model.BaseMva;

    private void Apply(Outage? outage, double homotopy)
    {
        if (outage is null)
            return;
        foreach (var change in outage.Changes)
            change.Apply(this, homotopy);
        foreach (int bus in outage.CutOff.Span)
            SetCutOff(model.Pattern.NodeOf[bus], homotopy);

        bool isIntact = homotopy == Undone;
        foreach (int node in model.Schemes.StrandedBy(outage))
            lanes.Stranded[node, lane] = isIntact ? 0 : 1;
        if (model.RespondsByArea)
        {
            foreach (int unit in model.RunningUnits)
            {
                bool responds = isIntact || model.Responds(unit, outage);
                lanes.Participation[unit, lane] = responds ? model.Units[unit].Participation : 0;
            }
        }
        if (model.RespondsAutomatically)
            ChooseSlacks(isIntact);
        else
            ReplaceLostSlacks(outage, isIntact);
    }

    /// <summary>A milder form of the outage leaves the node connected, with a share of its load and units.</summary>
    private void SetCutOff(int node, double share)
    {
        double isLive = share > 0 ? 1 : 0;
        lanes.Served[node, lane] = share;
        lanes.Free[2 * node, lane] = lanes.Free[2 * node + 1, lane] = isLive;
        foreach (int row in model.BranchesAt[node])
            SetBranch(row, isLive);
        foreach (int unit in model.UnitsAt[node])
            SetUnit(unit, share);
    }

    private void ReplaceLostSlacks(Outage outage, bool isIntact)
    {
        foreach (int unit in outage.Units)
        {
            int island = model.IslandOfUnit(unit);
            if (model.Roles.Slacks[island] == unit)
                SetSlack(island, isIntact ? unit : model.SlackAfter(outage, island));
        }
    }

    private void ChooseSlacks(bool isIntact)
    {
        for (int island = 0; island < model.Successions.Length; island++)
            SetSlack(island, isIntact ? model.Roles.Slacks[island] : FirstRunning(model.Successions[island]));
    }

    /// <summary>One that responds, if there is any.</summary>
    private int FirstRunning(int[] units)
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

    private void SetSlack(int island, int unit)
    {
        int formerNode = model.Units[Slacks[island]].Node;
        lanes.Free[2 * formerNode, lane] = lanes.Served[formerNode, lane] > 0 ? 1 : 0;
        Slacks[island] = unit;
        lanes.Free[2 * model.Units[unit].Node, lane] = 0;
    }

    private void SumReactiveRange(int node)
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
