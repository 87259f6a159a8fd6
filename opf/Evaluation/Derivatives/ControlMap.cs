using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// How a step of the search position changes one state's variables before the network responds, and the transpose of
/// that. Mostly each control moves a variable of its own. In an island that shares an imbalance, outputs also follow
/// the slack's intact output and the sharing level λ, each of which is a coupling of rank one.
/// </summary>
internal sealed class ControlMap<T>(OpfProblem problem, FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>A unit is clipped if it is this near a limit, since the slack may keep some imbalance.</summary>
    private const double ClippedWithin = 2 * FlowSolver<T>.Tolerance;

    /// <summary>
    /// In p.u.: an output that is as good as at its limit, and a change that any step of a solver makes.
    /// </summary>
    private const double AtLimit = 1e-3, SmallChange = 1e-2;

    private readonly GridModel model = problem.Model;
    private readonly Control[] controls = problem.Controls.Searched;

    /// <summary>The change of each control's variable for a unit step of its position, in this state.</summary>
    private readonly double[] scale = new double[problem.Controls.Dimension];
    private readonly List<Coupling> couplings = [];
    private int lane;

    /// <summary>The electrical islands whose units share an imbalance.</summary>
    public List<int> SharingIslands { get; } = [];

    public Corners Corners { get; set; }

    /// <summary>The units that are taken as following their governors, whatever their limits.</summary>
    public HashSet<int> Unclipped { get; } = [];

    /// <summary>For a control whose variable is a logarithm, range/value; else 0.</summary>
    public double LogScale(int j) => controls[j].Kind is ControlKind.Voltage or ControlKind.Tap ? scale[j] : 0;

    /// <param name="solvedLane">The lane that holds the state.</param>
    /// <param name="values">The controls' values.</param>
    /// <param name="slackGradients">
    /// If a unit is lost, the gradient of each slack's intact output. With none, those outputs count as held.
    /// </param>
    public void Load(int solvedLane, double[] values, double[][] slackGradients)
    {
        lane = solvedLane;
        SharingIslands.Clear();
        if (lanes.OutageIn(lane).Outage is { } outage)
            SharingIslands.AddRange(model.IslandsThatShare(outage));

        for (int j = 0; j < controls.Length; j++)
            scale[j] = controls[j].Range * VariablePerValue(controls[j], values[j]);

        couplings.Clear();
        foreach (var follower in model.Followers)
            CoupleToLeader(follower);
        if (slackGradients.Length == 0)
            return;
        foreach (int island in SharingIslands)
        {
            int slack = model.Roles.Slacks[island];
            var outputs = new double[model.Units.Length];
            outputs[slack] = ShareKept(slack);
            Couple(outputs, slackGradients[island]);
        }
    }

    /// <summary>Each unit's change of output for a change of 1 in an island's λ. Null if all are clipped.</summary>
    public double[]? Participation(int island)
    {
        var factors = new double[model.Units.Length];
        foreach (int unit in model.UnitsOfIsland[island])
        {
            if (lanes.Running[unit, lane] == 1)
                factors[unit] = ShareFollowed(unit) * lanes.Participation[unit, lane];
        }
        return Array.Exists(factors, factor => factor > 0) ? factors : null;
    }

    /// <summary>Makes the outputs move by <paramref name="outputs"/> times a quantity of the given gradient.</summary>
    public void Couple(double[] outputs, double[] gradient) => couplings.Add(new Coupling(outputs, gradient));

    /// <summary>Puts a unit step of one control in each of the first lanes.</summary>
    public void Step(ReadOnlySpan<int> stepped, Variation<T> change)
    {
        change.Clear();
        for (int column = 0; column < stepped.Length; column++)
        {
            int j = stepped[column];
            Variable(change, j, column) = scale[j];
            foreach (var (outputs, gradient) in couplings)
            {
                for (int unit = 0; unit < outputs.Length; unit++)
                    change.Output[unit, column] += outputs[unit] * gradient[j];
            }
        }
    }

    /// <summary>Adds one lane's derivatives by the variables to the start of a gradient by the position.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddToGradient(Variation<T> derivative, int column, Span<double> gradient)
    {
        for (int j = 0; j < gradient.Length; j++)
            gradient[j] += scale[j] * Variable(derivative, j, column);
        foreach (var (outputs, coupled) in couplings)
            Dense.AddScaled(gradient, derivative.Along(outputs, column), coupled.AsSpan(0, gradient.Length));
    }

    /// <summary>The share of a change of its intact output that a unit keeps: none once lost or clipped.</summary>
    public double ShareKept(int unit)
    {
        if (SharingIslands.Count == 0 || !SharingIslands.Contains(model.IslandOfUnit(unit)))
            return 1;
        if (lanes.Running[unit, lane] < 1)
            return lanes.Running[unit, lane];
        return IsHeld(unit) || (IsClipped(unit) && IsNearCorner(unit)) ? 1 : ShareFollowed(unit);
    }

    /// <summary>A converter that is a slack gives what its island needs, whatever its other end is told.</summary>
    private void CoupleToLeader(Follower follower)
    {
        int j = Array.FindIndex(controls, control =>
            (control.Kind, control.Target) == (ControlKind.Power, follower.Leader));
        if (j < 0 || model.Roles.Slacks.Contains(follower.Unit))
            return;
        var outputs = new double[model.Units.Length];
        var gradient = new double[controls.Length];
        outputs[follower.Unit] = follower.Slope * ShareKept(follower.Unit);
        gradient[j] = controls[j].Range / model.BaseMva;
        Couple(outputs, gradient);
    }

    /// <summary>The slope of a running unit's output by what the governors ask of it.</summary>
    private double ShareFollowed(int unit)
    {
        if (IsHeld(unit))
            return 0;
        if (Unclipped.Contains(unit))
            return 1;
        double asked = Corners.Width > 0 ? Asked(unit) : 0;
        if (asked == 0)
            return IsClipped(unit) ? 0 : 1;

        // The slope of the smoothed minimum of Chen, Harker, Kanzow and Smale.
        double limit = lanes.ResponseLimit(unit, lane, upper: asked > 0);
        double room = (limit - lanes.IntactOutput[unit, lane]) / asked - 1;
        return (1 + room / double.Hypot(room, Corners.Width)) / 2;
    }

    /// <summary>The change of output that the governors ask for, under the automatic response.</summary>
    private double Asked(int unit) =>
        model.RespondsAutomatically ? lanes.Level[model.IslandOfUnit(unit), lane] * lanes.Participation[unit, lane] : 0;

    private bool IsClipped(int unit) =>
        (IsAtLimit(unit, upper: true) || IsAtLimit(unit, upper: false)) && lanes.Participation[unit, lane] > 0;

    /// <summary>Whether it stays at its intact output, as a wind farm does when power is short.</summary>
    private bool IsHeld(int unit) =>
        (lanes.IsOwnLimit(unit, lane, upper: true) && IsAtLimit(unit, upper: true))
        || (lanes.IsOwnLimit(unit, lane, upper: false) && IsAtLimit(unit, upper: false));

    private bool IsAtLimit(int unit, bool upper)
    {
        double past = lanes.Output[unit, lane] - lanes.ResponseLimit(unit, lane, upper);
        return (upper ? past : -past) >= -ClippedWithin;
    }

    /// <summary>Whether a clipped unit is near enough to its corner to be given the slope from before it.</summary>
    private bool IsNearCorner(int unit)
    {
        if (!model.RespondsAutomatically || Corners == Corners.Exact)
            return false;
        double moved = lanes.Output[unit, lane] - lanes.IntactOutput[unit, lane];
        return Math.Abs(Asked(unit) - moved) < SmallChange || (Corners.LooksPast && Math.Abs(moved) < AtLimit);
    }

    /// <summary>A set-point moves nothing where its bus has stopped regulating.</summary>
    private double VariablePerValue(Control control, double value) => control.Kind switch
    {
        ControlKind.Power => ShareKept(control.Target) / model.BaseMva,
        ControlKind.Voltage => (1 - lanes.Free[2 * control.Target + 1, lane]) / value,
        ControlKind.Tap => 1 / value,
        ControlKind.Shift => double.DegreesToRadians(1),
        _ => 1 / model.BaseMva,
    };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double Variable(Variation<T> variation, int j, int column)
    {
        var control = controls[j];
        if (control.Kind == ControlKind.Power)
            return ref variation.Output[control.Target, column];
        if (control.Kind == ControlKind.Voltage)
            return ref variation.State[2 * control.Target + 1, column];
        return ref variation.Control[j, column];
    }

    private sealed record Coupling(double[] Outputs, double[] Gradient);
}
