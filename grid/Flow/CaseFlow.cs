namespace OpfCluster.Grid.Flow;

/// <summary>Solves one power flow of a case as it stands and, where that fails, looks for the reason.</summary>
/// <param name="model">The case, with the roles that its bus types give.</param>
/// <param name="holdsReactiveLimits">Whether regulators saturate and recover.</param>
internal sealed class CaseFlow(GridModel model, bool holdsReactiveLimits)
{
    /// <summary>
    /// A solution with a voltage below this, in p.u., is past the nose of the curve, and no operating point.
    /// </summary>
    private const double LowestRealVoltage = 0.3;

    /// <summary>A solution with a voltage below this, in p.u., may be the lower of two.</summary>
    private const double LowestUsualVoltage = 0.85;

    /// <summary>The most load that converges is found to one part in two to this power.</summary>
    private const int Halvings = 6;

    private readonly FlowSolver<Lanes128> solver = new(model)
    {
        ReactiveRule = holdsReactiveLimits ? ReactiveRule.SwitchAndRecover : ReactiveRule.Ignore,
    };

    public FlowLanes<Lanes128> Lanes => solver.Lanes;
    public int Iterations => (int)solver.Count.Steps;

    /// <summary>
    /// A strained network has several solutions. The case's own is the one at its stored voltages or, if it stores
    /// none, the one at which the slacks' buses give most nearly their stored outputs.
    /// </summary>
    public bool Solve()
    {
        List<(double[] Voltages, double Misfit)> solutions = [];
        foreach (double[] start in model.Starts())
        {
            if (!SolvesFrom(start))
                continue;
            bool isUsual = model.LiveNodes.Min(Magnitude) > LowestUsualVoltage;
            if (model.StoresState() || (isUsual && solutions.Count == 0))
                return true;
            solutions.Add((Lanes.Voltage.ToArray(0), model.Roles.Slacks.Sum(MisfitOf)));
        }
        return solutions.Count > 0 && SolvesFrom(solutions.MinBy(solution => solution.Misfit).Voltages);
    }

    /// <summary>The likely place and cause of a failure. It spoils the lanes.</summary>
    public string Diagnose()
    {
        if (holdsReactiveLimits && Diagnosing(ReactiveRule.Ignore, share: 1))
            return $"it converges without reactive limits, so reactive power is short, most likely near {WeakestBus()}";

        double converging = 0, failing = 1;
        if (!Diagnosing(solver.ReactiveRule, share: 0))
            return $"it fails with no load at all, which points to the network's data: {Suspect()}";
        string weakest = WeakestBus();
        for (int halving = 0; halving < Halvings; halving++)
        {
            double share = (converging + failing) / 2;
            if (Diagnosing(solver.ReactiveRule, share))
                (converging, weakest) = (share, WeakestBus());
            else
                failing = share;
        }
        return $"it converges up to about {converging:0%} of its load and generation, "
            + $"and the voltage then sags most at {weakest}";
    }

    private double Magnitude(int node) => Lanes.VoltageAt(node, 0).Magnitude;

    private double MisfitOf(int slack)
    {
        int node = model.Units[slack].Node;
        double stored = model.UnitsAt[node].Sum(unit => model.Network.Generators[unit].Qg) / model.BaseMva;
        double active = Lanes.Output[slack, 0] - Lanes.Schedule[slack, 0];
        return double.Hypot(active, Lane.Of(Lanes.ReactiveOutput(node), 0) - stored);
    }

    private bool SolvesFrom(double[] start) =>
        solver.SolveIntact(start, Lane.First(1), polish: true) != 0
        && model.LiveNodes.All(node => Magnitude(node) > LowestRealVoltage);

    private bool Diagnosing(ReactiveRule rule, double share)
    {
        for (int i = 0; i < Lanes.Load.Length; i++)
            Lanes.Load[i, 0] = share * model.CaseLoad[i];
        foreach (int unit in model.RunningUnits)
            Lanes.Schedule[unit, 0] = share * model.Network.Generators[unit].Pg / model.BaseMva;
        solver.ReactiveRule = rule;
        return SolvesFrom(LinearStart.Voltages(model, share)) || SolvesFrom(model.FlatVoltages());
    }

    private string WeakestBus()
    {
        int node = model.LiveNodes.MinBy(Magnitude);
        return $"{model.Labels.Bus(model.BusAt(node).Number)}, to {Magnitude(node):0.00} p.u.";
    }

    /// <summary>
    /// Where a flat start leaves the most power unbalanced, as a wrong ratio, shunt or set-point does.
    /// </summary>
    private string Suspect()
    {
        Lanes.Voltage.Broadcast(model.FlatVoltages());
        foreach (int node in model.Schemes.RegulatedNodes.Where(model.Schemes.HasSetPoint))
        {
            Lanes.Voltage[2 * node, 0] *= Lanes.SetPoint[node, 0];
            Lanes.Voltage[2 * node + 1, 0] *= Lanes.SetPoint[node, 0];
        }

        var atBranches = model.ClosedBranches.Select(row =>
            (Power: Lanes.Flows(row, 0).From.Magnitude,
                Where: $"the ratio, impedance and set-points of {model.Labels.Branch(row)}"));
        var atShunts = model.LiveNodes.Select(node => (
            Power: double.Hypot(model.Conductance[node], Lanes.Susceptance[node, 0]),
            Where: $"the shunt at {model.Labels.Bus(model.BusAt(node).Number)}"));
        return $"look first at {atBranches.Concat(atShunts).MaxBy(suspect => suspect.Power).Where}";
    }
}
