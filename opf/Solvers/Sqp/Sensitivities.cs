using System.Runtime.CompilerServices;
using OpfCluster.Opf.Evaluation;
using OpfCluster.Opf.Formulation;
using OpfCluster.Opf.Studies;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// Exact derivatives of one state's limits and objectives by the search position, with the power flow kept solved.
/// <para>
/// For a quantity c(x, u) on g(x, u) = 0, the gradient is c_u − g_uᵀ·J⁻ᵀc_x: one solve with the Jacobian's factors, and a
/// different quantity in each lane. A column of the Hessian takes two: one for the state's response to that control, and one to
/// reduce the Lagrangian's curvature along it.
/// </para>
/// </summary>
internal sealed class Sensitivities<T>(Workspace<T> workspace) where T : unmanaged, ILanes<T>
{
    private readonly OpfProblem problem = workspace.Problem;
    private readonly GridModel model = workspace.Problem.Model;
    private readonly FlowLanes<T> lanes = workspace.Lanes;
    private readonly JacobianFactors factors = new(workspace.Problem.Model.Pattern);
    private readonly NetworkDerivatives<T> network = new(workspace.Problem);
    private readonly DispatchMap<T> dispatch = new(workspace.Problem);
    private readonly Variation<T> change = new(workspace.Problem);
    private readonly Variation<T> derivative = new(workspace.Problem);

    // What a quantity takes from each node's balance, and the adjoint that keeps the balance.
    private readonly LaneArray<T> weights = new(2 * workspace.Problem.Model.Size);
    private readonly LaneArray<T> adjoint = new(2 * workspace.Problem.Model.Size);
    private int solvedLane;
    private Outage outage;

    /// <summary>The derivative of the slack's imbalance by λ, while a lost unit's output is being shared.</summary>
    private double imbalanceByLevel;

    /// <summary>Turns to a lane that the full Newton method has just solved.</summary>
    public void Load(int lane, double[] values, Outage lost, double[][] slackGradients)
    {
        (solvedLane, outage) = (lane, lost);
        workspace.Solver.Capture(lane, factors);
        network.Load(lanes, lane);
        dispatch.Load(lanes, lane, values, lost, slackGradients);
        if (dispatch.Shares is not { } shares)
            return;
        // λ moves so that the slack's imbalance stays 0.
        Clear();
        weights[SharingRow(), 0] = 1;
        Reduce();
        imbalanceByLevel = DispatchMap<T>.Along(shares, derivative, 0);
        dispatch.Couple(shares, Array.ConvertAll(Collect(0), slope => -slope / imbalanceByLevel));
    }

    /// <summary>The gradient of each limit's excess.</summary>
    public double[][] Gradients(IReadOnlyList<Limit> limits)
    {
        var gradients = new double[limits.Count][];
        for (int first = 0; first < limits.Count; first += T.Count)
        {
            int count = Math.Min(T.Count, limits.Count - first);
            Clear();
            for (int lane = 0; lane < count; lane++)
                Seed(limits[first + lane], 1, lane);
            Reduce();
            for (int lane = 0; lane < count; lane++)
                gradients[first + lane] = Collect(lane);
        }
        return gradients;
    }

    /// <summary>Adds the Hessian of the weighted sum of the limits' excesses, at the given controls, to a lower triangle over all controls.</summary>
    public void AddHessian(IReadOnlyList<Weighted> terms, int[] controls, double[][] hessian)
    {
        SeedAndReduce(terms, 0);
        if (dispatch.Shares is { } shares)
            SeedAndReduce(terms, -DispatchMap<T>.Along(shares, derivative, 0) / imbalanceByLevel);
        double[] gradient = Collect(0);
        for (int i = 0; i < weights.Length; i++)
            weights[i] += adjoint[i];
        network.SetCurvature(weights);
        var outputCurvature = new double[model.Units.Length];
        foreach (var (limit, weight) in terms)
            AddCurvature(limit, weight, outputCurvature);

        for (int first = 0; first < controls.Length; first += T.Count)
        {
            var stepped = controls.AsSpan(first, Math.Min(T.Count, controls.Length - first));
            Respond(stepped);
            derivative.Clear();
            network.Bend(change, derivative);
            Eliminate();
            for (int lane = 0; lane < stepped.Length; lane++)
                dispatch.Collect(derivative, lane, hessian[stepped[lane]].AsSpan(0, stepped[lane] + 1));
        }

        foreach (var (j, control) in problem.Controls.Searched.Index())
        {
            double range = control.Range / model.BaseMva;
            hessian[j][j] += control.Kind == ControlKind.Power ? outputCurvature[control.Target] * range * range : -gradient[j] * dispatch.LogScale(j);
        }
        int[] curved = [.. model.Roles.Slacks.Where(slack => outputCurvature[slack] != 0)];
        if (curved.Length > 0)
            Dense.AddOuterProducts(hessian, Gradients([.. curved.Select(slack => new Limit(LimitKind.Active, slack, true))]),
                [.. curved.Select(slack => outputCurvature[slack])]);
    }

    private int SharingRow() => 2 * model.Units[lanes.Slack(model.IslandOfUnit(outage.Row), solvedLane)].Node;

    private void SeedAndReduce(IReadOnlyList<Weighted> terms, double imbalanceWeight)
    {
        Clear();
        foreach (var (limit, weight) in terms)
            Seed(limit, weight, 0);
        if (imbalanceWeight != 0)
            weights[SharingRow(), 0] += imbalanceWeight;
        Reduce();
    }

    /// <summary>Adds a limit's direct derivatives, and what it takes from the nodes' balances.</summary>
    private void Seed(Limit limit, double weight, int lane)
    {
        int index = limit.Index;
        double signed = limit.Upper ? weight : -weight;
        switch (limit.Kind)
        {
            case LimitKind.Voltage or LimitKind.Deviation:
                derivative.State[2 * index + 1, lane] += signed * Math.Sqrt(network.SquaredVoltage(index));
                break;
            case LimitKind.Flow:
                network.PullFlow(index, limit.Upper, Lane.Ones<T>(1 << lane) * T.All(weight), derivative);
                break;
            case LimitKind.Reactive:
                weights[2 * index + 1, lane] += signed;
                break;
            case LimitKind.Angle:
                derivative.State[2 * model.Branches[index].From, lane] += signed;
                derivative.State[2 * model.Branches[index].To, lane] -= signed;
                break;
            case LimitKind.Active:
                SeedOutput(index, signed, lane);
                break;
            case LimitKind.Reserve:
                foreach (int unit in workspace.Limits.Sharers(solvedLane))
                    SeedOutput(unit, signed, lane);
                break;
            case LimitKind.Zone:
                var zone = problem.IntactLimits.Zones[index];
                SeedOutput(zone.Unit, zone.NearerEdge(lanes.Output[zone.Unit, solvedLane]) == zone.Low ? weight : -weight, lane);
                break;
            case LimitKind.Strain when outage.Kind == OutageKind.Generator:
                Seed(new Limit(LimitKind.Voltage, model.Units[index].Node, false), weight, lane);
                break;
            case LimitKind.Strain:
                SeedVoltageDifference(model.Branches[index].From, model.Branches[index].To, weight, lane);
                break;
            case LimitKind.Peak:
                workspace.Stability!.Seed(index, weight, derivative, lane);
                break;
            case LimitKind.Kink:
                SeedOutput(problem.Objectives.Kinks[index].Unit, weight, lane);
                break;
            case LimitKind.Objective:
                foreach (int unit in model.RunningUnits)
                    SeedOutput(unit, weight * SmoothTerm(index, unit).Slope, lane);
                foreach (int node in ConductingNodes(index))
                    derivative.State[2 * node + 1, lane] -= 2 * weight * ShuntLoad(node);
                break;
        }
    }

    private void SeedVoltageDifference(int from, int to, double weight, int lane)
    {
        var product = lanes.VoltageAt(from, solvedLane) * System.Numerics.Complex.Conjugate(lanes.VoltageAt(to, solvedLane));
        weight /= Math.Max(1e-9, workspace.Limits.Strain(solvedLane));
        derivative.State[2 * from, lane] += weight * product.Imaginary;
        derivative.State[2 * to, lane] -= weight * product.Imaginary;
        derivative.State[2 * from + 1, lane] += weight * (network.SquaredVoltage(from) - product.Real);
        derivative.State[2 * to + 1, lane] += weight * (network.SquaredVoltage(to) - product.Real);
    }

    /// <summary>A slack gives its scheduled output plus its node's imbalance.</summary>
    private void SeedOutput(int unit, double weight, int lane)
    {
        derivative.Output[unit, lane] += weight;
        if (lanes.Slack(model.IslandOfUnit(unit), solvedLane) == unit)
            weights[2 * model.Units[unit].Node, lane] += weight;
    }

    /// <summary>Adds the second derivatives that a limit has of its own, beyond those of the balances that it is made of.</summary>
    private void AddCurvature(Limit limit, double weight, double[] outputCurvature)
    {
        switch (limit.Kind)
        {
            case LimitKind.Voltage or LimitKind.Deviation:
                network.AddNodeCurvature(limit.Index, (limit.Upper ? weight : -weight) * Math.Sqrt(network.SquaredVoltage(limit.Index)));
                break;
            case LimitKind.Flow:
                network.AddFlowCurvature(limit.Index, limit.Upper, weight);
                break;
            case LimitKind.Objective:
                foreach (int unit in model.RunningUnits)
                    outputCurvature[unit] += weight * SmoothTerm(limit.Index, unit).Curvature;
                foreach (int node in ConductingNodes(limit.Index))
                    network.AddNodeCurvature(node, -4 * weight * ShuntLoad(node));
                break;
        }
    }

    private (double Slope, double Curvature) SmoothTerm(int objective, int unit) =>
        problem.Objectives.SmoothTerm(objective, unit, lanes.Output[unit, solvedLane]);

    private int[] ConductingNodes(int objective) => problem.Study.Objectives[objective] == Objective.Loss ? problem.Objectives.ConductingNodes : [];

    private double ShuntLoad(int node) => model.Conductance[node] * model.BaseMva * network.SquaredVoltage(node);

    private void Clear()
    {
        derivative.Clear();
        weights.Span.Clear();
    }

    private void Reduce()
    {
        network.Pull(weights, derivative);
        Eliminate();
    }

    /// <summary>Trades the derivatives by the free unknowns for derivatives by what the unknowns depend on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate()
    {
        for (int i = 0; i < adjoint.Length; i++)
            adjoint[i] = -derivative.State[i];
        factors.SolveTransposed(adjoint);
        network.Pull(adjoint, derivative);
    }

    /// <summary>Leaves in <c>change</c> a unit step of each control, with the network's response.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Respond(ReadOnlySpan<int> stepped)
    {
        dispatch.Step(stepped, change);
        network.Push(change, adjoint);
        factors.Solve(adjoint);
        for (int i = 0; i < adjoint.Length; i++)
            change.State[i] -= adjoint[i];
    }

    private double[] Collect(int lane)
    {
        var gradient = new double[problem.Controls.Dimension];
        dispatch.Collect(derivative, lane, gradient);
        return gradient;
    }
}
