using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The direct first derivatives of a different quantity in each lane, all at one state. A part that is a node's power
/// balance is kept as a weight on that balance, so that one pass over the network differentiates all of them.
/// </summary>
internal sealed class GradientSum<T>(OpfProblem problem, NetworkDerivatives<T> network, StabilityIndex<T>? stability)
    : IDerivativeSum where T : unmanaged, ILanes<T>
{
    private readonly GridModel model = problem.Model;
    private GridState? state;

    public Variation<T> ByVariables { get; } = new(problem);

    /// <summary>The weight of each node's active and reactive balance.</summary>
    public LaneArray<T> ByBalances { get; } = new(2 * problem.Model.Size);

    /// <summary>The lane that is being added to.</summary>
    private int TargetLane { get; set; }

    /// <summary>Empties every lane, and has a quantity added to each of the first.</summary>
    public void Fill(GridState at, int lanes, Action<int, GradientSum<T>> add)
    {
        state = at;
        ByVariables.Clear();
        ByBalances.Span.Clear();
        for (TargetLane = 0; TargetLane < lanes; TargetLane++)
            add(TargetLane, this);
    }

    /// <summary>Adds weight times the part of one end's power that lies across its present direction.</summary>
    public void AddCrossFlow(int branch, bool toEnd, double weight) =>
        network.AddCrossFlowGradient(branch, toEnd, Lane.Ones<T>(1 << TargetLane) * T.All(weight), ByVariables);

    public void AddVoltage(int node, double weight) =>
        ByVariables.State[2 * node + 1, TargetLane] += weight * state!.VoltageMagnitude(node);

    public void AddFunctionOfLogVoltage(int node, double slope, double curvature) =>
        ByVariables.State[2 * node + 1, TargetLane] += slope;

    public void AddAngle(int node, double weight) => ByVariables.State[2 * node, TargetLane] += weight;

    public void AddApparentPower(int branch, bool toEnd, double weight) =>
        network.AddFlowGradient(branch, toEnd, Lane.Ones<T>(1 << TargetLane) * T.All(weight), ByVariables);

    /// <summary>The current is |S|·e^−v.</summary>
    public void AddCurrent(int line, bool toEnd, double weight)
    {
        int node = toEnd ? model.Branches[line].To : model.Branches[line].From;
        double scaled = weight / state!.VoltageMagnitude(node);
        AddApparentPower(line, toEnd, scaled);
        ByVariables.State[2 * node + 1, TargetLane] -= scaled * state.ApparentPower(line, toEnd);
    }

    public void AddActiveOutput(int unit, double slope, double curvature = 0)
    {
        ByVariables.Output[unit, TargetLane] += slope;

        // A slack gives its scheduled output plus its node's imbalance.
        if (state!.Slack(model.IslandOfUnit(unit)) == unit)
            ByBalances[2 * model.Units[unit].Node, TargetLane] += slope;
    }

    public void AddReactiveOutput(int node, double slope, double curvature = 0) =>
        ByBalances[2 * node + 1, TargetLane] += slope;

    public void AddLIndex(int node, double weight) => stability!.AddGradient(node, weight, ByVariables, TargetLane);
}
