using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>One term of a Lagrangian.</summary>
internal sealed record Weighted(Quantity Quantity, double Weight);

/// <summary>
/// Exact derivatives of one state's limits and objectives by the search position, with the power flow kept solved: the
/// adjoint method, which Dommel and Tinney (1968) call the reduced gradient.
/// <para>
/// For a quantity c(x, u) on g(x, u) = 0, the gradient is c_u − g_uᵀ·J⁻ᵀc_x: one solve with the Jacobian's factors, and
/// a different quantity in each lane. A column of the Hessian takes two: one for the state's response to that control,
/// and one to reduce the Lagrangian's curvature along it.
/// </para>
/// </summary>
internal sealed class Sensitivities<T> where T : unmanaged, ILanes<T>
{
    private readonly Workspace<T> workspace;
    private readonly OpfProblem problem;
    private readonly JacobianFactors factors;
    private readonly NetworkDerivatives<T> network;
    private readonly ControlMap<T> controlMap;
    private readonly GradientSum<T> direct;
    private readonly Variation<T> change;

    /// <summary>The multipliers that keep each node's balance, or the state's response to a control.</summary>
    private readonly LaneArray<T> adjoint;
    private readonly List<Sharing> sharings = [];
    private GridState state;

    public Sensitivities(Workspace<T> workspace)
    {
        this.workspace = workspace;
        problem = workspace.Problem;
        factors = new JacobianFactors(problem.Model.Pattern);
        network = new NetworkDerivatives<T>(problem);
        controlMap = new ControlMap<T>(problem, workspace.Lanes);
        direct = new GradientSum<T>(problem, network, workspace.Stability);
        change = new Variation<T>(problem);
        adjoint = new LaneArray<T>(2 * problem.Model.Size);
        state = workspace.States[0];
    }

    private Variation<T> Derivative => direct.ByVariables;

    /// <summary>Turns to a lane that the full Newton method has just solved.</summary>
    /// <param name="lane">The lane.</param>
    /// <param name="values">The controls' values.</param>
    /// <param name="slackGradients">If the lane has lost a unit, the gradient of each slack's intact output.</param>
    public void Load(int lane, double[] values, double[][] slackGradients)
    {
        state = workspace.States[lane];
        workspace.Solver.Capture(lane, factors);
        network.Load(workspace.Lanes, lane);
        controlMap.Load(lane, values, slackGradients);

        sharings.Clear();
        foreach (int island in controlMap.SharingIslands)
            CoupleSharingLevel(island);
    }

    /// <summary>The gradient of each quantity.</summary>
    public double[][] Gradients(Quantity[] quantities) =>
        Gradients(quantities.Length, k => Differentiate(quantities[k], 1, direct));

    /// <summary>The gradient of each unit's active output.</summary>
    public double[][] OutputGradients(int[] units) =>
        Gradients(units.Length, k => direct.AddActiveOutput(units[k], 1));

    /// <summary>Adds the given controls' rows of a Lagrangian's Hessian to a lower triangle of all controls.</summary>
    public void AddHessian(Weighted[] lagrangian, int[] controls, double[][] hessian)
    {
        ReduceLagrangian(lagrangian);
        double[] gradient = CollectGradient(0);

        // The balances bend the Lagrangian by what it takes from them directly, and by their own multipliers.
        var balanceWeights = direct.ByBalances;
        for (int i = 0; i < balanceWeights.Length; i++)
            balanceWeights[i] += adjoint[i];
        network.SetCurvature(balanceWeights);
        var curvature = new CurvatureSum<T>(problem.Model, state, network);
        foreach (var (quantity, weight) in lagrangian)
            Differentiate(quantity, weight, curvature);

        AddNetworkCurvature(controls, hessian);
        AddControlCurvature(curvature.ByOutput, gradient, hessian);
        AddSlackCurvature(curvature.ByOutput, hessian);
    }

    private void Differentiate(Quantity quantity, double weight, IDerivativeSum sum)
    {
        switch (quantity.Role)
        {
            case QuantityRole.Limit:
                var limits = state.Outage is null ? problem.IntactLimits : problem.OutageLimits;
                limits.FamilyOf(quantity).Differentiate(state, quantity, weight, sum);
                break;
            case QuantityRole.Stress:
                OutageStress.Differentiate(problem.Model, state, weight, sum);
                break;
            case QuantityRole.Objective:
                problem.Objectives[quantity.Family].DifferentiateSmoothPart(state, weight, sum);
                break;
            case QuantityRole.Term:
                problem.Objectives[quantity.Family].DifferentiateTerm(quantity, weight, sum);
                break;
        }
    }

    /// <summary>An island's λ moves with the controls so that its slack's imbalance stays 0.</summary>
    private void CoupleSharingLevel(int island)
    {
        double[]? participation = controlMap.Participation(island);
        if (participation is null)
            return;

        int slackBalance = 2 * problem.Model.Units[state.Slack(island)].Node;
        direct.Reset(state);
        direct.ByBalances[slackBalance, 0] = 1;
        Reduce();
        double imbalanceByLevel = Derivative.Along(participation, 0);
        controlMap.Couple(participation, Array.ConvertAll(CollectGradient(0), slope => -slope / imbalanceByLevel));
        sharings.Add(new Sharing(slackBalance, participation, imbalanceByLevel));
    }

    private double[][] Gradients(int count, Action<int> addDirectDerivatives)
    {
        var gradients = new double[count][];
        for (int first = 0; first < count; first += T.Count)
        {
            int lanes = Math.Min(T.Count, count - first);
            direct.Reset(state);
            for (int lane = 0; lane < lanes; lane++)
            {
                direct.TargetLane = lane;
                addDirectDerivatives(first + lane);
            }

            Reduce();
            for (int lane = 0; lane < lanes; lane++)
                gradients[first + lane] = CollectGradient(lane);
        }
        return gradients;
    }

    /// <summary>Leaves a Lagrangian's reduced derivatives, and the balances' multipliers, in the first lane.</summary>
    private void ReduceLagrangian(Weighted[] lagrangian)
    {
        AddDirectDerivatives(lagrangian);
        Reduce();
        if (sharings.Count == 0)
            return;

        // Each λ is an unknown too. Its slack's balance gets the multiplier at which the Lagrangian is flat in it.
        var multipliers = sharings.ConvertAll(sharing =>
            -Derivative.Along(sharing.Participation, 0) / sharing.ImbalanceByLevel);
        AddDirectDerivatives(lagrangian);
        for (int k = 0; k < sharings.Count; k++)
            direct.ByBalances[sharings[k].SlackBalance, 0] += multipliers[k];
        Reduce();
    }

    private void AddDirectDerivatives(Weighted[] lagrangian)
    {
        direct.Reset(state);
        foreach (var (quantity, weight) in lagrangian)
            Differentiate(quantity, weight, direct);
    }

    /// <summary>One Hessian product for each control, a lane each.</summary>
    private void AddNetworkCurvature(int[] controls, double[][] hessian)
    {
        for (int first = 0; first < controls.Length; first += T.Count)
        {
            var stepped = controls.AsSpan(first, Math.Min(T.Count, controls.Length - first));
            SolveResponse(stepped);
            Derivative.Clear();
            network.AddHessianProduct(change, Derivative);
            EliminateUnknowns();
            for (int lane = 0; lane < stepped.Length; lane++)
                controlMap.AddToGradient(Derivative, lane, hessian[stepped[lane]]);
        }
    }

    /// <summary>The units' own curves, and the bend of the logarithm of each set-point and tap.</summary>
    private void AddControlCurvature(double[] byOutput, double[] gradient, double[][] hessian)
    {
        foreach (var (j, control) in problem.Controls.Searched.Index())
        {
            double range = control.Range / problem.Model.BaseMva;
            if (control.Kind == ControlKind.Power)
                hessian[j][j] += byOutput[control.Target] * range * range;
            else
                hessian[j][j] -= gradient[j] * controlMap.LogScale(j);
        }
    }

    /// <summary>A slack's output depends on every control, so its curve adds a matrix of rank one.</summary>
    private void AddSlackCurvature(double[] byOutput, double[][] hessian)
    {
        int[] curved = Array.FindAll(problem.Model.Roles.Slacks, slack => byOutput[slack] != 0);
        if (curved.Length > 0)
            Dense.AddOuterProducts(hessian, OutputGradients(curved), [.. curved.Select(slack => byOutput[slack])]);
    }

    /// <summary>Turns the direct derivatives into those with the power flow kept solved.</summary>
    private void Reduce()
    {
        network.AddTransposeProduct(direct.ByBalances, Derivative);
        EliminateUnknowns();
    }

    /// <summary>Trades the derivatives by the free unknowns for derivatives by what the unknowns depend on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void EliminateUnknowns()
    {
        var byState = Derivative.State;
        for (int i = 0; i < adjoint.Length; i++)
            adjoint[i] = -byState[i];
        factors.SolveTransposed(adjoint);
        network.AddTransposeProduct(adjoint, Derivative);
    }

    /// <summary>Leaves in <c>change</c> a unit step of each control, with the network's response.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SolveResponse(ReadOnlySpan<int> stepped)
    {
        controlMap.Step(stepped, change);
        network.JacobianProduct(change, adjoint);
        factors.Solve(adjoint);
        for (int i = 0; i < adjoint.Length; i++)
            change.State[i] -= adjoint[i];
    }

    private double[] CollectGradient(int lane)
    {
        var gradient = new double[problem.Controls.Dimension];
        controlMap.AddToGradient(Derivative, lane, gradient);
        return gradient;
    }

    /// <summary>An island in which lost output is being shared.</summary>
    /// <param name="SlackBalance">The place of its slack's active balance.</param>
    /// <param name="Participation">Each unit's change of output for a change of 1 in λ.</param>
    /// <param name="ImbalanceByLevel">The derivative of the slack's imbalance by λ.</param>
    private sealed record Sharing(int SlackBalance, double[] Participation, double ImbalanceByLevel);
}
