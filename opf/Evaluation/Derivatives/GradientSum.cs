using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The direct first derivatives of a different quantity in each lane, all at one state. A part that is a node's power
/// balance is kept as a weight on that balance, so that one pass over the network differentiates all of them.
/// </summary>
internal sealed class GradientSum<T>(OpfProblem problem, NetworkDerivatives<T> network, StabilityIndex<T>? stability)
    where T : unmanaged, ILanes<T>
{
    private readonly GridModel model = problem.Model;
    private GridState state = null!;

    /// <summary>The lane that is being added to.</summary>
    private int lane;

    /// <summary>By each variable of the <see cref="FullSpace"/>. A unit's is its scheduled output.</summary>
    public LaneArray<T> ByVariables { get; } = new(problem.Space.Count);

    /// <summary>The weight of each node's active and reactive balance.</summary>
    public LaneArray<T> ByBalances { get; } = new(2 * problem.Model.Size);

    /// <summary>By the intact state's variables, for a quantity that compares with that state.</summary>
    public List<(int Lane, int Variable, double Slope)> ByIntactState { get; } = [];

    /// <summary>Whether any part has been a balance, since the lanes were last emptied.</summary>
    public bool HasBalances { get; private set; }

    /// <summary>Empties every lane, and has a quantity added to each of the first.</summary>
    public void Fill(GridState at, int lanes, Action<int, GradientSum<T>> add)
    {
        state = at;
        ByVariables.Span.Clear();
        ByBalances.Span.Clear();
        ByIntactState.Clear();
        HasBalances = false;
        for (lane = 0; lane < lanes; lane++)
            add(lane, this);
    }

    public void Add(Quantity quantity, double weight = 1)
    {
        foreach (var part in problem.PartsOf(quantity, state))
            Add(part with { Slope = weight * part.Slope });
    }

    public void Add(Part part)
    {
        var (kind, index, slope, _, toEnd) = part;
        switch (kind)
        {
            case PartKind.Voltage:
                ByVariables[FullSpace.LogVoltage(index), lane] += slope * state.VoltageMagnitude(index);
                break;
            case PartKind.LogVoltage or PartKind.Angle:
                ByVariables[problem.Space.VariableOf(part), lane] += slope;
                break;
            case PartKind.Setting:
                double byVariable = problem.Space.IsExponential(part) ? state.Setting(index) : 1;
                ByVariables[problem.Space.VariableOf(part), lane] += slope * byVariable;
                break;
            case PartKind.ApparentPower:
                AddFlow(index, toEnd, slope);
                break;
            case PartKind.Current:
                // The current is |S|·e^−v.
                int node = toEnd ? model.Branches[index].To : model.Branches[index].From;
                double scaled = slope / state.VoltageMagnitude(node);
                AddFlow(index, toEnd, scaled);
                ByVariables[FullSpace.LogVoltage(node), lane] -= scaled * state.ApparentPower(index, toEnd);
                break;
            case PartKind.ActiveFlow:
                network.AddActiveFlowGradient(index, Lane.Ones<T>(1 << lane) * T.All(slope), ByVariables);
                break;
            case PartKind.IntactVoltage:
                ByIntactState.Add((lane, FullSpace.LogVoltage(index), slope * state.IntactVoltageMagnitude(index)));
                break;
            case PartKind.ActiveOutput:
                // A slack gives its scheduled output plus its node's imbalance.
                ByVariables[problem.Space.Output[index], lane] += slope;
                if (state.Slack(model.IslandOfUnit(index)) == index)
                    AddBalance(2 * model.Units[index].Node, slope);
                break;
            case PartKind.ReactiveOutput:
                AddBalance(2 * index + 1, slope);
                break;
            default:
                stability!.AddGradient(index, slope, ByVariables, lane);
                break;
        }
    }

    public void AddBalance(int balance, double weight)
    {
        ByBalances[balance, lane] += weight;
        HasBalances = true;
    }

    /// <summary>For each of the first lanes, its slopes by the voltages, taps and shunts.</summary>
    /// <param name="lanes">How many.</param>
    /// <param name="room">An empty sum to work in.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public SparseVector[] Listed(int lanes, SparseGradient room)
    {
        List<int> variables = [];
        for (int variable = 0; variable < ByVariables.Length; variable++)
        {
            bool isOutput = variable >= 2 * model.Size && variable < problem.Space.FirstDevice;
            if (!isOutput && T.Above(T.Abs(ByVariables[variable]), default) != 0)
                variables.Add(variable);
        }

        var listed = new SparseVector[lanes];
        for (int column = 0; column < lanes; column++)
        {
            foreach (int variable in variables)
                room.Add(variable, ByVariables[variable, column]);
            foreach (var (owner, variable, slope) in ByIntactState)
                room.Add(variable, owner == column ? slope : 0);
            listed[column] = room.Take();
        }
        return listed;
    }

    /// <summary>
    /// Adds weight times the power at one end of a branch, along its present direction in the P-Q plane or across it.
    /// </summary>
    public void AddFlow(int branch, bool toEnd, double weight, bool across = false) =>
        network.AddFlowGradient(branch, toEnd, across, Lane.Ones<T>(1 << lane) * T.All(weight), ByVariables);
}
