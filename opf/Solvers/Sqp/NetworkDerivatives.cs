using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>A change of, or a derivative by, each variable of a state, with a different one in each lane.</summary>
internal sealed class Variation<T>(OpfProblem problem) where T : unmanaged, ILanes<T>
{
    /// <summary>Each node's angle θ, and the logarithm v of its voltage.</summary>
    public readonly LaneArray<T> State = new(2 * problem.Model.Size);

    /// <summary>A tap's logarithm τ, or a shunt's p.u. One more slot stands for the taps and shunts that are not controls.</summary>
    public readonly LaneArray<T> Control = new(problem.Controls.Dimension + 1);

    /// <summary>Each unit's scheduled output.</summary>
    public readonly LaneArray<T> Output = new(problem.Model.Units.Length);

    public void Clear()
    {
        State.Span.Clear();
        Control.Span.Clear();
        Output.Span.Clear();
    }
}

/// <summary>
/// The first and second derivatives of the power balance g at one solved state, where gᵢ is what node i feeds into the network,
/// plus its load, less its units' scheduled output.
/// <para>
/// In a = v_from − τ, b = v_to and δ = θ_from − θ_to, a branch's four power terms are constants times e^2a, e^(a+b+jδ),
/// e^(a+b−jδ) and e^2b. So every derivative of a term is the term itself times a small number, and a branch needs only a 4×3
/// matrix of slopes and a 3×3 matrix of curvatures.
/// </para>
/// </summary>
internal sealed class NetworkDerivatives<T> where T : unmanaged, ILanes<T>
{
    private readonly GridModel model;
    private readonly int[] tapOf;
    private readonly (int Node, int Control, bool IsInjection)[] shunts;
    private readonly (Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo)[] terms;

    // For each branch: ∂(P_from, Q_from, P_to, Q_to)/∂(a, b, δ) by row, and the curvatures aa, bb, δδ, ab, aδ, bδ.
    private readonly double[] slopes;
    private readonly double[] curvatures;
    private readonly double[] squared;
    private readonly Complex[] shuntPower;
    private readonly double[] nodeCurvature;
    private readonly double[] shuntCurvature;

    public NetworkDerivatives(OpfProblem problem)
    {
        model = problem.Model;
        var controls = problem.Controls.Searched.Index().ToArray();
        tapOf = [.. model.Branches.Select(_ => controls.Length)];
        foreach (var (j, tap) in controls.Where(control => control.Item.Kind == ControlKind.Tap))
            tapOf[tap.Target] = j;
        shunts = [.. controls.Where(control => control.Item.Kind is ControlKind.Susceptance or ControlKind.Injection)
            .Select(control => (control.Item.Target, control.Index, control.Item.Kind == ControlKind.Injection))];
        terms = new (Complex, Complex, Complex, Complex)[tapOf.Length];
        (slopes, curvatures) = (new double[12 * tapOf.Length], new double[6 * tapOf.Length]);
        (squared, shuntPower, nodeCurvature, shuntCurvature) =
            (new double[model.Size], new Complex[model.Size], new double[model.Size], new double[shunts.Length]);
    }

    public double SquaredVoltage(int node) => squared[node];

    public Complex Flow(int row, bool toEnd) => toEnd ? terms[row].ToTo + terms[row].ToFrom : terms[row].FromFrom + terms[row].FromTo;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(FlowLanes<T> lanes, int lane)
    {
        foreach (int row in model.ClosedBranches)
        {
            var (ff, ft, tf, tt) = lanes.FlowTerms(row, lane);
            double closed = lanes.Closed[row, lane];
            (ff, ft, tf, tt) = terms[row] = (ff * closed, ft * closed, tf * closed, tt * closed);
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

    /// <summary>The change of the balance that a change of the variables makes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Push(Variation<T> change, LaneArray<T> balance)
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
    }

    /// <summary>Adds the derivatives of a weighted sum of the balance: the transpose of <see cref="Push"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Pull(LaneArray<T> weights, Variation<T> derivative)
    {
        for (int node = 0; node < model.Size; node++)
            derivative.State[2 * node + 1] += T.MulAdd(T.All(2 * shuntPower[node].Real),
                weights[2 * node], T.All(2 * shuntPower[node].Imaginary) * weights[2 * node + 1]);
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
    }

    /// <summary>Adds the derivatives of the apparent power at one end of a branch, with a weight for each lane.</summary>
    public void PullFlow(int row, bool toEnd, T weights, Variation<T> derivative)
    {
        var (a, b, angle) = Along(row, toEnd, Heading(Flow(row, toEnd)));
        Scatter(derivative, row, weights * T.All(a), weights * T.All(b), weights * T.All(angle));
    }

    /// <summary>Starts the curvature anew, as that of the balance under the weights in the first lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SetCurvature(LaneArray<T> weights)
    {
        Array.Clear(curvatures);
        foreach (int row in model.ClosedBranches)
        {
            int from = 2 * model.Branches[row].From, to = 2 * model.Branches[row].To;
            AddBranchCurvature(row, new Complex(weights[from, 0], weights[from + 1, 0]), new Complex(weights[to, 0], weights[to + 1, 0]));
        }
        for (int node = 0; node < model.Size; node++)
            nodeCurvature[node] = 4 * Inner(new Complex(weights[2 * node, 0], weights[2 * node + 1, 0]), shuntPower[node]);
        for (int k = 0; k < shunts.Length; k++)
            shuntCurvature[k] = shunts[k].IsInjection ? 0 : -2 * weights[2 * shunts[k].Node + 1, 0] * squared[shunts[k].Node];
    }

    /// <summary>Adds a second derivative by a node's v.</summary>
    public void AddNodeCurvature(int node, double curvature) => nodeCurvature[node] += curvature;

    /// <summary>Adds the curvature of weight·|S| at one end of a branch: that of S along its heading, and that of the circle across it.</summary>
    public void AddFlowCurvature(int row, bool toEnd, double weight)
    {
        Complex flow = Flow(row, toEnd), heading = Heading(flow);
        AddBranchCurvature(row, toEnd ? 0 : weight * heading, toEnd ? weight * heading : 0);
        var (a, b, angle) = Along(row, toEnd, heading * Complex.ImaginaryOne);
        Dense.AddScaled(curvatures.AsSpan(6 * row), weight / Math.Max(flow.Magnitude, 1e-6), [a * a, b * b, angle * angle, a * b, a * angle, b * angle]);
    }

    /// <summary>Adds the curvature times a change of the variables.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Bend(Variation<T> change, Variation<T> derivative)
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
            derivative.State[2 * shunts[k].Node + 1] += T.All(shuntCurvature[k]) * change.Control[shunts[k].Control];
            derivative.Control[shunts[k].Control] += T.All(shuntCurvature[k]) * change.State[2 * shunts[k].Node + 1];
        }
    }

    private static Complex Heading(Complex flow) => flow.Magnitude > 0 ? flow / flow.Magnitude : 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Inner(Complex a, Complex b) => a.Real * b.Real + a.Imaginary * b.Imaginary;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Combine(double a, T x, double b, T y, double c, T z) => T.MulAdd(T.All(a), x, T.MulAdd(T.All(b), y, T.All(c) * z));

    /// <summary>The slopes of the part of one end's power that lies along a direction of the P-Q plane.</summary>
    private (double A, double B, double Angle) Along(int row, bool toEnd, Complex direction)
    {
        var s = slopes.AsSpan(12 * row + (toEnd ? 6 : 0), 6);
        return (Inner(direction, new(s[0], s[3])), Inner(direction, new(s[1], s[4])), Inner(direction, new(s[2], s[5])));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddBranchCurvature(int row, Complex from, Complex to)
    {
        var (ff, ft, tf, tt) = terms[row];
        double mutual = Inner(from, ft) + Inner(to, tf), turning = Inner(from, new(-ft.Imaginary, ft.Real)) + Inner(to, new(tf.Imaginary, -tf.Real));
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
        angle = change.State[from] - change.State[to];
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
    }
}
