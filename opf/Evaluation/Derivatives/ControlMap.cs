using System.Runtime.CompilerServices;
using OpfCluster.Grid.Flow.OuterLoops;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Evaluation.Derivatives;

/// <summary>
/// How a step of the search position changes one state's variables before the network responds, and the transpose of
/// that. Mostly each control moves a variable of its own. In an island that has lost a unit, outputs also follow the
/// slack's intact output and the sharing level λ, each of which is a coupling of rank one.
/// </summary>
internal sealed class ControlMap<T>(OpfProblem problem, FlowLanes<T> lanes) where T : unmanaged, ILanes<T>
{
    /// <summary>A unit is clipped if it is this near a limit, since the slack may keep some imbalance.</summary>
    private const double ClippedWithin = 2 * ParticipationRule.Tolerance;

    private readonly GridModel model = problem.Model;
    private readonly Control[] controls = problem.Controls.Searched;

    /// <summary>The change of each control's variable for a unit step of its position, in this state.</summary>
    private readonly double[] scale = new double[problem.Controls.Dimension];
    private readonly List<Coupling> couplings = [];
    private int lane;

    /// <summary>The electrical islands that have lost a unit.</summary>
    public List<int> SharingIslands { get; } = [];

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
        foreach (int lost in lanes.OutageIn(lane).Outage?.Units ?? [])
        {
            if (!SharingIslands.Contains(model.IslandOfUnit(lost)))
                SharingIslands.Add(model.IslandOfUnit(lost));
        }

        for (int j = 0; j < controls.Length; j++)
            scale[j] = controls[j].Range * VariablePerValue(controls[j], values[j]);

        couplings.Clear();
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
        var outage = lanes.OutageIn(lane).Outage!;
        var factors = new double[model.Units.Length];
        foreach (int unit in model.UnitsOfIsland[island])
        {
            if (!outage.Trips(unit))
                factors[unit] = ShareKept(unit) * ParticipationRule.Factor(model.Units[unit]);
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
        var (outage, homotopy) = lanes.OutageIn(lane);
        if (outage!.Trips(unit))
            return homotopy;

        var limits = model.Units[unit];
        double output = lanes.Output[unit, lane];
        bool isClipped = Math.Min(limits.Pmax - output, output - limits.Pmin) <= ClippedWithin;
        return isClipped && ParticipationRule.Factor(limits) > 0 ? 0 : 1;
    }

    /// <summary>A set-point moves nothing where its bus has stopped regulating.</summary>
    private double VariablePerValue(Control control, double value) => control.Kind switch
    {
        ControlKind.Power => ShareKept(control.Target) / model.BaseMva,
        ControlKind.Voltage => (1 - lanes.Free[2 * control.Target + 1, lane]) / value,
        ControlKind.Tap => 1 / value,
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
