using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The first and second derivatives of the power balance g at one solved state, where gᵢ is what node i feeds into the
/// network, plus its load, less its units' scheduled output.
/// <para>
/// In a = v_from − τ, b = v_to and δ = θ_from − θ_to − φ, a branch's four power terms are constants times e^2a,
/// e^(a+b+jδ), e^(a+b−jδ) and e^2b. So every derivative of a term is the term itself times a small number, and a branch
/// needs only a 4×3 matrix of slopes and a 3×3 matrix of curvatures.
/// </para>
/// </summary>
internal sealed class NetworkDerivatives<T> where T : unmanaged, ILanes<T>
{
    /// <summary>|S| has a corner at 0. Below this flow, in p.u., its curvature stops growing.</summary>
    private const double SmallestFlow = 1e-6;

    private readonly GridModel model;

    /// <summary>Each branch's slot among a variation's controls.</summary>
    private readonly int[] tapOf, shiftOf;
    private readonly Shunt[] shunts;
    private readonly (Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo)[] terms;

    // For each branch: ∂(P_from, Q_from, P_to, Q_to)/∂(a, b, δ) by row, and the curvatures aa, bb, δδ, ab, aδ, bδ.
    private readonly double[] slopes;
    private readonly double[] curvatures;

    // For each node: |V|², and the power that its shunts take.
    private readonly double[] squared;
    private readonly Complex[] shuntPower;
    private readonly double[] nodeCurvature;
    private readonly double[] shuntCurvature;

    public NetworkDerivatives(OpfProblem problem)
    {
        model = problem.Model;
        var controls = problem.Controls.Searched;
        tapOf = new int[model.Branches.Length];
        Array.Fill(tapOf, controls.Length);
        shiftOf = [.. tapOf];
        List<Shunt> found = [];
        foreach (var (j, control) in controls.Index())
        {
            if (control.Kind == ControlKind.Tap)
                tapOf[control.Target] = j;
            else if (control.Kind == ControlKind.Shift)
                shiftOf[control.Target] = j;
            else if (control.Kind is ControlKind.Susceptance or ControlKind.Injection)
                found.Add(new Shunt(control.Target, j, control.Kind == ControlKind.Injection));
        }
        shunts = [.. found];

        terms = new (Complex, Complex, Complex, Complex)[tapOf.Length];
        slopes = new double[12 * tapOf.Length];
        curvatures = new double[6 * tapOf.Length];
        squared = new double[model.Size];
        shuntPower = new Complex[model.Size];
        nodeCurvature = new double[model.Size];
        shuntCurvature = new double[shunts.Length];
    }

    /// <summary>Turns to the state in a lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(FlowLanes<T> lanes, int lane)
    {
        foreach (int row in model.ClosedBranches)
        {
            var (ff, ft, tf, tt) = lanes.FlowTerms(row, lane);
            double closed = lanes.Closed[row, lane];
            (ff, ft, tf, tt) = (ff * closed, ft * closed, tf * closed, tt * closed);
            terms[row] = (ff, ft, tf, tt);

            var s = slopes.AsSpan(12 * row, 12);
            (s[0], s[1], s[2]) = (2 * ff.Real + ft.Real, ft.Real, -ft.Imaginary);
            (s[3], s[4], s[5]) = (2 * ff.Imaginary + ft.Imaginary, ft.Imaginary, ft.Real);
            (s[6], s[7], s[8]) = (tf.Real, 2 * tt.Real + tf.Real, tf.Imaginary);
            (s[9], s[10], s[11]) = (tf.Imaginary, 2 * tt.Imaginary + tf.Imaginary, -tf.Real);
        }
        for (int node = 0; node < model.Size; node++)
        {
            squared[node] = Lane.Of(lanes.SquaredMagnitude(node), lane);
            shuntPower[node] = new Complex(model.Conductance[node], -lanes.Susceptance[node, lane]) * squared[node];
        }
    }

    /// <summary>The Jacobian times a change of the variables: the change of each balance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void JacobianProduct(Variation<T> change, LaneArray<T> balance)
    {
        for (int node = 0; node < model.Size; node++)
        {
            balance[2 * node] = T.All(2 * shuntPower[node].Real) * change.State[2 * node + 1];
            balance[2 * node + 1] = T.All(2 * shuntPower[node].Imaginary) * change.State[2 * node + 1];
        }
        foreach (int row in model.ClosedBranches)
        {
            int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To, s = 12 * row;
            Gather(change, row, out T a, out T b, out T angle);
            balance[from] += Combine(slopes[s], a, slopes[s + 1], b, slopes[s + 2], angle);
            balance[from + 1] += Combine(slopes[s + 3], a, slopes[s + 4], b, slopes[s + 5], angle);
            balance[to] += Combine(slopes[s + 6], a, slopes[s + 7], b, slopes[s + 8], angle);
            balance[to + 1] += Combine(slopes[s + 9], a, slopes[s + 10], b, slopes[s + 11], angle);
        }
        foreach (var (node, control, isInjection) in shunts)
            balance[2 * node + 1] -= T.All(isInjection ? 1 : squared[node]) * change.Control[control];
        foreach (int unit in model.RunningUnits)
            balance[2 * model.Units[unit].Node] -= change.Output[unit];
        foreach (int load in model.DispatchableLoads)
            balance[2 * model.Units[load].Node + 1] -= T.All(model.Units[load].ReactivePerActive) * change.Output[load];
    }

    /// <summary>Adds the Jacobian's transpose times some weights: the gradient of that sum of balances.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTransposeProduct(LaneArray<T> weights, Variation<T> derivative)
    {
        for (int node = 0; node < model.Size; node++)
        {
            T byReactive = T.All(2 * shuntPower[node].Imaginary) * weights[2 * node + 1];
            derivative.State[2 * node + 1] += T.MulAdd(T.All(2 * shuntPower[node].Real), weights[2 * node], byReactive);
        }
        foreach (int row in model.ClosedBranches)
        {
            int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To, s = 12 * row;
            T p = weights[from], q = weights[from + 1], r = weights[to], t = weights[to + 1];
            Scatter(derivative, row,
                T.MulAdd(T.All(slopes[s + 9]), t, Combine(slopes[s], p, slopes[s + 3], q, slopes[s + 6], r)),
                T.MulAdd(T.All(slopes[s + 10]), t, Combine(slopes[s + 1], p, slopes[s + 4], q, slopes[s + 7], r)),
                T.MulAdd(T.All(slopes[s + 11]), t, Combine(slopes[s + 2], p, slopes[s + 5], q, slopes[s + 8], r)));
        }
        foreach (var (node, control, isInjection) in shunts)
            derivative.Control[control] -= T.All(isInjection ? 1 : squared[node]) * weights[2 * node + 1];
        foreach (int unit in model.RunningUnits)
            derivative.Output[unit] -= weights[2 * model.Units[unit].Node];
        foreach (int load in model.DispatchableLoads)
        {
            var unit = model.Units[load];
            derivative.Output[load] -= T.All(unit.ReactivePerActive) * weights[2 * unit.Node + 1];
        }
    }

    /// <summary>Adds the derivatives of the apparent power at one end of a branch, weighted by lane.</summary>
    public void AddFlowGradient(int row, bool toEnd, T weights, Variation<T> derivative)
    {
        var (a, b, angle) = Along(row, toEnd, Direction(Flow(row, toEnd)));
        Scatter(derivative, row, weights * T.All(a), weights * T.All(b), weights * T.All(angle));
    }

    /// <summary>The same for the part of that end's power that lies across its direction in the P-Q plane.</summary>
    public void AddCrossFlowGradient(int row, bool toEnd, T weights, Variation<T> derivative)
    {
        var (a, b, angle) = Along(row, toEnd, Direction(Flow(row, toEnd)) * Complex.ImaginaryOne);
        Scatter(derivative, row, weights * T.All(a), weights * T.All(b), weights * T.All(angle));
    }

    /// <summary>The gradient of the power at a branch's two ends, under the weights of their nodes' balances.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public BranchSlope SlopeOf(int row, Complex from, Complex to)
    {
        var s = slopes.AsSpan(12 * row, 12);
        return new BranchSlope(
            From: from.Real * s[0] + from.Imaginary * s[3] + to.Real * s[6] + to.Imaginary * s[9],
            To: from.Real * s[1] + from.Imaginary * s[4] + to.Real * s[7] + to.Imaginary * s[10],
            Angle: from.Real * s[2] + from.Imaginary * s[5] + to.Real * s[8] + to.Imaginary * s[11]);
    }

    /// <summary>The derivative by v of the power that a node's shunts take, under the weight of its balance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ShuntSlope(int node, Complex weight) => 2 * Inner(weight, shuntPower[node]);

    public double SquaredVoltage(int node) => squared[node];

    /// <summary>Starts the curvature anew, as that of the balance under the weights in the first lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetCurvature(LaneArray<T> weights)
    {
        Array.Clear(curvatures);
        foreach (int row in model.ClosedBranches)
        {
            ref readonly var branch = ref model.Branches[row];
            AddBranchCurvature(row, WeightAt(weights, branch.From), WeightAt(weights, branch.To));
        }
        for (int node = 0; node < model.Size; node++)
            nodeCurvature[node] = 4 * Inner(WeightAt(weights, node), shuntPower[node]);
        for (int k = 0; k < shunts.Length; k++)
        {
            int node = shunts[k].Node;
            shuntCurvature[k] = shunts[k].IsInjection ? 0 : -2 * weights[2 * node + 1, 0] * squared[node];
        }
    }

    /// <summary>Adds a second derivative by a node's v.</summary>
    public void AddNodeCurvature(int node, double curvature) => nodeCurvature[node] += curvature;

    /// <summary>
    /// Adds the curvature of weight·|S| at one end of a branch: that of S along its own direction, and that of the
    /// circle across it.
    /// </summary>
    public void AddFlowCurvature(int row, bool toEnd, double weight)
    {
        Complex flow = Flow(row, toEnd);
        Complex direction = Direction(flow);
        AddBranchCurvature(row, toEnd ? 0 : weight * direction, toEnd ? weight * direction : 0);

        var (a, b, angle) = Along(row, toEnd, direction * Complex.ImaginaryOne);
        ReadOnlySpan<double> outerProduct = [a * a, b * b, angle * angle, a * b, a * angle, b * angle];
        Dense.AddScaled(curvatures.AsSpan(6 * row), weight / Math.Max(flow.Magnitude, SmallestFlow), outerProduct);
    }

    /// <summary>
    /// Adds the curvature of weight·|S|·e^−v at one end of a line, where that end's v is a or b. By the product rule it
    /// is e^−v·(∇²|S| − ∇|S|∇vᵀ − ∇v∇|S|ᵀ + |S|∇v∇vᵀ).
    /// </summary>
    public void AddCurrentCurvature(int row, bool toEnd, double weight)
    {
        int node = toEnd ? model.Branches[row].To : model.Branches[row].From;
        double scaled = weight / Math.Sqrt(squared[node]);
        AddFlowCurvature(row, toEnd, scaled);

        Complex flow = Flow(row, toEnd);
        var (a, b, angle) = Along(row, toEnd, Direction(flow));
        ReadOnlySpan<double> byVoltage = toEnd
            ? [0, flow.Magnitude - 2 * b, 0, -a, 0, -angle]
            : [flow.Magnitude - 2 * a, 0, 0, -b, -angle, 0];
        Dense.AddScaled(curvatures.AsSpan(6 * row), scaled, byVoltage);
    }

    /// <summary>Adds the Hessian times a change of the variables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddHessianProduct(Variation<T> change, Variation<T> derivative)
    {
        for (int node = 0; node < model.Size; node++)
            derivative.State[2 * node + 1] += T.All(nodeCurvature[node]) * change.State[2 * node + 1];
        foreach (int row in model.ClosedBranches)
        {
            int c = 6 * row;
            Gather(change, row, out T a, out T b, out T angle);
            Scatter(derivative, row,
                Combine(curvatures[c], a, curvatures[c + 3], b, curvatures[c + 4], angle),
                Combine(curvatures[c + 3], a, curvatures[c + 1], b, curvatures[c + 5], angle),
                Combine(curvatures[c + 4], a, curvatures[c + 5], b, curvatures[c + 2], angle));
        }
        for (int k = 0; k < shunts.Length; k++)
        {
            var (node, control, _) = shunts[k];
            derivative.State[2 * node + 1] += T.All(shuntCurvature[k]) * change.Control[control];
            derivative.Control[control] += T.All(shuntCurvature[k]) * change.State[2 * node + 1];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Complex WeightAt(LaneArray<T> weights, int node) =>
        new(weights[2 * node, 0], weights[2 * node + 1, 0]);

    private static Complex Direction(Complex flow) => flow.Magnitude > 0 ? flow / flow.Magnitude : 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Inner(Complex a, Complex b) => a.Real * b.Real + a.Imaginary * b.Imaginary;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Combine(double a, T x, double b, T y, double c, T z) =>
        T.MulAdd(T.All(a), x, T.MulAdd(T.All(b), y, T.All(c) * z));

    private Complex Flow(int row, bool toEnd) =>
        toEnd ? terms[row].ToTo + terms[row].ToFrom : terms[row].FromFrom + terms[row].FromTo;

    /// <summary>The slopes of the part of one end's power that lies along a direction of the P-Q plane.</summary>
    private (double A, double B, double Angle) Along(int row, bool toEnd, Complex direction)
    {
        var s = slopes.AsSpan(12 * row + (toEnd ? 6 : 0), 6);
        return (
            A: Inner(direction, new(s[0], s[3])),
            B: Inner(direction, new(s[1], s[4])),
            Angle: Inner(direction, new(s[2], s[5])));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddBranchCurvature(int row, Complex from, Complex to)
    {
        var (ff, ft, tf, tt) = terms[row];
        double mutual = Inner(from, ft) + Inner(to, tf);
        double turning = Inner(from, new(-ft.Imaginary, ft.Real)) + Inner(to, new(tf.Imaginary, -tf.Real));
        var c = curvatures.AsSpan(6 * row, 6);
        c[0] += 4 * Inner(from, ff) + mutual;
        c[1] += 4 * Inner(to, tt) + mutual;
        c[2] -= mutual;
        c[3] += mutual;
        c[4] += turning;
        c[5] += turning;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Gather(Variation<T> change, int row, out T a, out T b, out T angle)
    {
        int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To;
        a = change.State[from + 1] - change.Control[tapOf[row]];
        b = change.State[to + 1];
        angle = change.State[from] - change.State[to] - change.Control[shiftOf[row]];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Scatter(Variation<T> derivative, int row, T a, T b, T angle)
    {
        int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To;
        derivative.State[from + 1] += a;
        derivative.Control[tapOf[row]] -= a;
        derivative.State[to + 1] += b;
        derivative.State[from] += angle;
        derivative.State[to] -= angle;
        derivative.Control[shiftOf[row]] -= angle;
    }

    private sealed record Shunt(int Node, int Control, bool IsInjection);
}
