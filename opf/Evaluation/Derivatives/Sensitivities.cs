using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Formulation.Corrective;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>One term of a Lagrangian.</summary>
internal sealed record Weighted(Quantity Quantity, double Weight);

/// <summary>
/// Exact first derivatives of one state's limits and objectives, with the power flow kept solved: the adjoint method,
/// which Dommel and Tinney (1968) call the reduced gradient.
/// <para>
/// For a quantity c(x, u) on g(x, u) = 0, the gradient is c_u − g_uᵀ·J⁻ᵀc_x: one solve with the Jacobian's factors, and
/// a different quantity in each lane.
/// </para>
/// </summary>
internal sealed class Sensitivities<T> where T : unmanaged, ILanes<T>
{
    private readonly Workspace<T> workspace;
    private readonly OpfProblem problem;
    private readonly JacobianFactors factors;
    private readonly GovernorSlopes<T> governors;
    private readonly GradientSum<T> direct;

    /// <summary>The multipliers that keep each node's balance.</summary>
    private readonly LaneArray<T> adjoint;
    private readonly List<Sharing> sharings = [];
    private GridState state;

    /// <summary>Whether the direct slopes have taken in those multipliers. A sparse row has no need of that.</summary>
    private bool isReduced;

    public Sensitivities(Workspace<T> workspace)
    {
        this.workspace = workspace;
        problem = workspace.Problem;
        factors = new JacobianFactors(problem.Model.Pattern);
        Network = new NetworkDerivatives<T>(problem);
        governors = new GovernorSlopes<T>(workspace.Lanes);
        Adjustments = new AdjustmentSlopes<T>(problem, workspace.Lanes);
        direct = new GradientSum<T>(problem, Network, workspace.Stability);
        adjoint = new LaneArray<T>(2 * problem.Model.Size);
        state = workspace.States[0];
    }

    /// <summary>The derivatives of the balances in the state that it has turned to.</summary>
    public NetworkDerivatives<T> Network { get; }

    public AdjustmentSlopes<T> Adjustments { get; }

    /// <summary>Turns to a lane that the full Newton method has just solved.</summary>
    /// <param name="lane">The lane.</param>
    /// <param name="isOneSided">See <see cref="GovernorSlopes{T}.Load"/>.</param>
    /// <param name="unclipped">Units whose corners the caller models itself.</param>
    public void Load(int lane, bool isOneSided = false, int[]? unclipped = null)
    {
        state = workspace.States[lane];
        workspace.Solver.Capture(lane, factors);
        Network.Load(workspace.Lanes, lane);
        governors.Load(lane, isOneSided, unclipped ?? []);
        Adjustments.Load(lane, governors);

        sharings.Clear();
        foreach (int island in governors.SharingIslands)
        {
            if (governors.Participation(island) is not { } participation)
                continue;

            int slackBalance = 2 * problem.Model.Units[state.Slack(island)].Node;
            direct.Fill(state, 1, (_, sum) => sum.AddBalance(slackBalance, 1));
            SolveAdjoint();
            double[] weights = adjoint.ToArray(0);
            weights[slackBalance] += 1;
            sharings.Add(new Sharing(weights, participation, Lane.Of(SlopeAlong(participation), 0)));
        }
    }

    /// <summary>
    /// What a quantity in each of the first lanes gains for each p.u. of load at each node. Those are the weights with
    /// which the balances make it flat in every unknown: what it takes from them directly, and their multipliers.
    /// </summary>
    /// <param name="lanes">How many quantities.</param>
    /// <param name="addDirectDerivatives">Differentiates the quantity of a given lane.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LaneArray<T> BalanceWeights(int lanes, Action<int, GradientSum<T>> addDirectDerivatives)
    {
        direct.Fill(state, lanes, addDirectDerivatives);
        SolveAdjoint();
        foreach (var sharing in sharings)
            AddSharing(sharing);

        var weights = direct.ByBalances;
        for (int i = 0; i < weights.Length; i++)
            weights[i] += adjoint[i];
        return weights;
    }

    /// <summary>The same for a Lagrangian, in the first lane. Some of it may be given as bare parts.</summary>
    public LaneArray<T> BalanceWeights(IEnumerable<Weighted> lagrangian, params IEnumerable<Part> parts) =>
        BalanceWeights(1, (_, sum) =>
        {
            foreach (var (quantity, weight) in lagrangian)
                sum.Add(quantity, weight);
            foreach (var part in parts)
                sum.Add(part);
        });

    /// <summary>After <c>BalanceWeights</c>: a lane's derivative by a variable of the intact setting.</summary>
    public double SlopeBy(int variable, int lane) =>
        Reduced().ByVariables[variable, lane] * (problem.Space.UnitOf(variable) is int unit ? ShareKept(unit) : 1)
        + SlopeByAdjustments(variable, lane);

    /// <summary>The part of that which comes by way of the outage's adjustments.</summary>
    public double SlopeByAdjustments(int variable, int lane) =>
        Adjustments.Variables.Contains(variable) ? Adjustments.ByVariable(variable, Reduced(), lane) : 0;

    /// <summary>After <c>BalanceWeights</c>: a lane's derivatives by the loads of the intact state.</summary>
    public double[] SlopesByLoad(int lane)
    {
        double[] slopes = direct.ByBalances.ToArray(lane);
        foreach (int load in Adjustments.Loads)
            slopes[load] += Adjustments.ByLoad(load, Reduced(), lane);
        return slopes;
    }

    /// <summary>After <c>BalanceWeights</c>: a lane's derivative by the load of one balance, in this state.</summary>
    public double SlopeByLoad(int balance, int lane) => direct.ByBalances[balance, lane];

    /// <summary>After <c>BalanceWeights</c>: a lane's derivative by what a unit gives after the outage.</summary>
    public double SlopeByOutput(int unit, int lane) => Reduced().ByVariables[problem.Space.Output[unit], lane];

    /// <summary>After <c>BalanceWeights</c>: a lane's derivative by the power that a corrective action moves.</summary>
    public double SlopeByAction(CorrectiveControl action, int lane) => action.Intact is LoadShed(int node, _, var ratio)
        ? -SlopeByLoad(2 * node, lane) - ratio * SlopeByLoad(2 * node + 1, lane)
        : SlopeBy(action.Variable, lane) / action.PowerMoved;

    /// <summary>For each quantity, its slope by the power that each of some corrective actions moves.</summary>
    public double[][] SlopesByActions(Quantity[] quantities, CorrectiveControl[] controls)
    {
        List<double[]> slopes = [];
        foreach (var batch in quantities.Chunk(T.Count))
        {
            BalanceWeights(batch.Length, (lane, sum) => sum.Add(batch[lane]));
            for (int lane = 0; lane < batch.Length; lane++)
                slopes.Add(Array.ConvertAll(controls, action => SlopeByAction(action, lane)));
        }
        return [.. slopes];
    }

    /// <inheritdoc cref="GovernorSlopes{T}.ShareKept"/>
    public double ShareKept(int unit) => governors.ShareKept(unit);

    /// <summary>
    /// Before it is reduced: each lane's derivative along a change of the participating units' outputs.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private T SlopeAlong(double[] outputs)
    {
        T sum = default;
        foreach (int unit in problem.Model.RunningUnits)
        {
            T slope = direct.ByVariables[problem.Space.Output[unit]] - adjoint[2 * problem.Model.Units[unit].Node];
            sum = T.MulAdd(T.All(outputs[unit]), slope, sum);
        }
        return sum;
    }

    /// <summary>Each λ is an unknown too. Its slack's balance gets the weight at which a lane is flat in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSharing(Sharing sharing)
    {
        T weight = -SlopeAlong(sharing.Participation) / T.All(sharing.ImbalanceByLevel);
        for (int i = 0; i < adjoint.Length; i++)
            adjoint[i] = T.MulAdd(T.All(sharing.Weights[i]), weight, adjoint[i]);
    }

    /// <summary>Finds the multipliers that make each lane flat in the free unknowns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveAdjoint()
    {
        var derivative = direct.ByVariables;
        if (direct.HasBalances)
            Network.AddTransposeProduct(direct.ByBalances, derivative);
        for (int i = 0; i < adjoint.Length; i++)
            adjoint[i] = -derivative[i];
        factors.SolveTransposed(adjoint);
        isReduced = false;
    }

    /// <summary>Trades the derivatives by the free unknowns for derivatives by what the unknowns depend on.</summary>
    private GradientSum<T> Reduced()
    {
        if (!isReduced)
            Network.AddTransposeProduct(adjoint, direct.ByVariables);
        isReduced = true;
        return direct;
    }

    /// <summary>An electrical island in which lost output is being shared.</summary>
    /// <param name="Weights">Those of the balances that make its slack's imbalance flat in every unknown.</param>
    /// <param name="Participation">Each unit's change of output for a change of 1 in λ.</param>
    /// <param name="ImbalanceByLevel">The derivative of the slack's imbalance by λ.</param>
    private sealed record Sharing(double[] Weights, double[] Participation, double ImbalanceByLevel);
}
