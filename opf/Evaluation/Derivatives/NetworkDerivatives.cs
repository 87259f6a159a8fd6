using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// The first derivatives of the power balance g at one solved state, where gᵢ is what node i feeds into the network,
/// plus its load, less its units' scheduled output.
/// <para>
/// In a = v_from − τ, b = v_to and δ = θ_from − θ_to − φ, a branch's four power terms are constants times e^2a,
/// e^(a+b+jδ), e^(a+b−jδ) and e^2b. So every derivative of a term is the term itself times a small number, and a branch
/// needs only a 4×3 matrix of slopes.
/// </para>
/// </summary>
internal sealed class NetworkDerivatives<T>(OpfProblem problem) where T : unmanaged, ILanes<T>
{
    private readonly GridModel model = problem.Model;
    private readonly FullSpace space = problem.Space;

    // For each branch: the power at its two ends, and ∂(P_from, Q_from, P_to, Q_to)/∂(a, b, δ) by row.
    private readonly (Complex From, Complex To)[] flows = new (Complex, Complex)[problem.Model.Branches.Length];
    private readonly double[] slopes = new double[12 * problem.Model.Branches.Length];

    // For each node: |V|², and the power that its shunts take.
    private readonly double[] squared = new double[problem.Model.Size];
    private readonly Complex[] shuntPower = new Complex[problem.Model.Size];

    // The shunts and taps that have moved by themselves, by variable. The state no longer depends on those.
    private readonly bool[] hasMoved = new bool[problem.Space.Count];

    /// <summary>Turns to the state in a lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(FlowLanes<T> lanes, int lane)
    {
        foreach (int row in model.ModelledBranches)
        {
            var (ff, ft, tf, tt) = lanes.FlowTerms(row, lane);
            double closed = lanes.Closed[row, lane];
            (ff, ft, tf, tt) = (ff * closed, ft * closed, tf * closed, tt * closed);
            flows[row] = (ff + ft, tt + tf);
            if (space.Tap[row] != FullSpace.None)
                hasMoved[space.Tap[row]] = lanes.TapHasMoved[row, lane] > 0;

            var s = slopes.AsSpan(12 * row, 12);
            (s[0], s[1], s[2]) = (2 * ff.Real + ft.Real, ft.Real, -ft.Imaginary);
            (s[3], s[4], s[5]) = (2 * ff.Imaginary + ft.Imaginary, ft.Imaginary, ft.Real);
            (s[6], s[7], s[8]) = (tf.Real, 2 * tt.Real + tf.Real, tf.Imaginary);
            (s[9], s[10], s[11]) = (tf.Imaginary, 2 * tt.Imaginary + tf.Imaginary, -tf.Real);
        }
        for (int node = 0; node < model.Size; node++)
        {
            squared[node] = Lane.Of(lanes.SquaredMagnitude(node), lane);
            double conductance = model.Conductance[node] + lanes.ShuntChange[2 * node, lane];
            double susceptance = lanes.Susceptance[node, lane] + lanes.ShuntChange[2 * node + 1, lane];
            shuntPower[node] = new Complex(conductance, -susceptance) * squared[node];
            shuntPower[node] -= new Complex(0, lanes.CompensatorSlope[node, lane] / 2);
        }
        foreach (var shunt in space.Shunts)
            hasMoved[shunt.Variable] = shunt.IsBank && lanes.BankHasMoved[shunt.Node, lane] > 0;
    }

    /// <summary>Adds the Jacobian's transpose times some weights: the gradient of that sum of balances.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTransposeProduct(LaneArray<T> weights, LaneArray<T> derivative)
    {
        for (int node = 0; node < model.Size; node++)
        {
            T byReactive = T.All(2 * shuntPower[node].Imaginary) * weights[2 * node + 1];
            derivative[2 * node + 1] += T.MulAdd(T.All(2 * shuntPower[node].Real), weights[2 * node], byReactive);
        }
        foreach (int row in model.ModelledBranches)
        {
            int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To, s = 12 * row;
            T p = weights[from], q = weights[from + 1], r = weights[to], t = weights[to + 1];
            Scatter(derivative, row,
                T.MulAdd(T.All(slopes[s + 9]), t, Combine(slopes[s], p, slopes[s + 3], q, slopes[s + 6], r)),
                T.MulAdd(T.All(slopes[s + 10]), t, Combine(slopes[s + 1], p, slopes[s + 4], q, slopes[s + 7], r)),
                T.MulAdd(T.All(slopes[s + 11]), t, Combine(slopes[s + 2], p, slopes[s + 5], q, slopes[s + 8], r)));
        }
        foreach (var (node, control, isInjection) in space.Shunts)
        {
            if (!hasMoved[control])
                derivative[control] -= T.All(isInjection ? 1 : squared[node]) * weights[2 * node + 1];
        }
        foreach (int unit in model.RunningUnits)
            derivative[space.Output[unit]] -= weights[2 * model.Units[unit].Node];
        foreach (int load in model.DispatchableLoads)
        {
            var unit = model.Units[load];
            derivative[space.Output[load]] -= T.All(unit.ReactivePerActive) * weights[2 * unit.Node + 1];
        }
    }

    /// <summary>Adds the derivatives of <see cref="GradientSum{T}.AddFlow"/>, weighted by lane.</summary>
    public void AddFlowGradient(int row, bool toEnd, bool across, T weights, LaneArray<T> derivative)
    {
        Complex flow = toEnd ? flows[row].To : flows[row].From;
        Complex along = flow.Magnitude > 0 ? flow / flow.Magnitude : 1;
        Complex direction = across ? along * Complex.ImaginaryOne : along;
        var (a, b, angle) = SlopeOf(row, from: toEnd ? 0 : direction, to: toEnd ? direction : 0);
        Scatter(derivative, row, weights * T.All(a), weights * T.All(b), weights * T.All(angle));
    }

    /// <summary>The same for the active power at a branch's from end.</summary>
    public void AddActiveFlowGradient(int row, T weights, LaneArray<T> derivative)
    {
        var (a, b, angle) = SlopeOf(row, from: 1, to: 0);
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

    /// <summary>The same for the weights in each lane, less what it is in another state.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SlopesBeyond(
        NetworkDerivatives<T> other, int row, LaneArray<T> weights, out T from, out T to, out T angle)
    {
        int atFrom = 2 * model.Branches[row].From, atTo = 2 * model.Branches[row].To;
        T p = weights[atFrom], q = weights[atFrom + 1], r = weights[atTo], u = weights[atTo + 1];
        ReadOnlySpan<double> own = slopes.AsSpan(12 * row, 12), less = other.slopes.AsSpan(12 * row, 12);
        (from, to, angle) = (Column(own, less, 0), Column(own, less, 1), Column(own, less, 2));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        T Column(ReadOnlySpan<double> s, ReadOnlySpan<double> t, int k) => T.MulAdd(
            T.All(s[k + 9] - t[k + 9]), u, Combine(s[k] - t[k], p, s[k + 3] - t[k + 3], q, s[k + 6] - t[k + 6], r));
    }

    /// <summary>The derivative by v of the power that a node's shunts take, under the weight of its balance.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double ShuntSlope(int node, Complex weight) => 2 * Inner(weight, shuntPower[node]);

    public double SquaredVoltage(int node) => squared[node];

    /// <summary>
    /// For each shunt and tap that has moved by itself, the slope by its variable that the balances would else have,
    /// under some weights.
    /// </summary>
    public IEnumerable<(int Variable, double Slope)> LostSlopes(Func<int, Complex> weightAt)
    {
        if (!hasMoved.AsSpan(space.FirstDevice).Contains(true))
            yield break;
        foreach (var (node, variable, _) in space.Shunts.Where(shunt => hasMoved[shunt.Variable]))
            yield return (variable, -squared[node] * weightAt(node).Imaginary);
        foreach (var (row, tap) in space.Tap.Index().Where(tap => tap.Item != FullSpace.None && hasMoved[tap.Item]))
        {
            var branch = model.Branches[row];
            yield return (tap, -SlopeOf(row, weightAt(branch.From), weightAt(branch.To)).From);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Inner(Complex a, Complex b) => a.Real * b.Real + a.Imaginary * b.Imaginary;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Combine(double a, T x, double b, T y, double c, T z) =>
        T.MulAdd(T.All(a), x, T.MulAdd(T.All(b), y, T.All(c) * z));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Scatter(LaneArray<T> derivative, int row, T a, T b, T angle)
    {
        int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To;
        derivative[from + 1] += a;
        derivative[to + 1] += b;
        derivative[from] += angle;
        derivative[to] -= angle;
        if (space.Tap[row] != FullSpace.None && !hasMoved[space.Tap[row]])
            derivative[space.Tap[row]] -= a;
        if (space.Shift[row] != FullSpace.None)
            derivative[space.Shift[row]] -= angle;
    }
}
