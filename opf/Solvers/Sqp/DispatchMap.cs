using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;
using OpfCluster.Search.Algebra;

namespace OpfCluster.Opf.Solvers.Sqp;

/// <summary>
/// How a step of the search position changes one state's variables before the network responds, and the transpose of that.
/// Mostly each control moves a variable of its own. After a unit is lost, outputs also follow the slack's intact output and the
/// sharing level λ, each of which is a coupling of rank one.
/// </summary>
internal sealed class DispatchMap<T>(OpfProblem problem) where T : unmanaged, ILanes<T>
{
    private readonly Control[] controls = problem.Controls.Searched;

    /// <summary>The change of each control's variable for a unit step of its position; 0 where it has no effect in this state.</summary>
    private readonly double[] scale = new double[problem.Controls.Dimension];
    private readonly List<(double[] Outputs, double[] Gradient)> couplings = [];

    /// <summary>Each unit's share of a change of λ, or null where nothing is being shared.</summary>
    public double[]? Shares { get; private set; }

    /// <summary>For the controls whose variable is a logarithm, range/value; else 0.</summary>
    public double LogScale(int j) => controls[j].Kind is ControlKind.Voltage or ControlKind.Tap ? scale[j] : 0;

    /// <param name="lanes">The solved state.</param>
    /// <param name="lane">Its lane.</param>
    /// <param name="values">The controls' values.</param>
    /// <param name="outage">Its outage.</param>
    /// <param name="slackGradients">For a unit's outage, the gradient of each slack's intact output.</param>
    public void Load(FlowLanes<T> lanes, int lane, double[] values, Outage outage, double[][] slackGradients)
    {
        var model = problem.Model;
        couplings.Clear();
        Shares = null;
        for (int j = 0; j < controls.Length; j++)
        {
            scale[j] = controls[j].Range * controls[j].Kind switch
            {
                ControlKind.Power => Follows(controls[j].Target) / model.BaseMva,
                ControlKind.Voltage => (1 - lanes.Free[2 * controls[j].Target + 1, lane]) / values[j],
                ControlKind.Tap => 1 / values[j],
                _ => 1 / model.BaseMva,
            };
        }
        if (outage.Kind != OutageKind.Generator)
            return;
        int piece = model.IslandOfUnit(outage.Row), slack = model.Roles.Slacks[piece];
        double[] outputs = new double[model.Units.Length], shares = new double[model.Units.Length];
        outputs[slack] = Follows(slack);
        Couple(outputs, slackGradients[piece]);
        foreach (int unit in model.UnitsOfIsland[piece].Where(unit => unit != outage.Row))
            shares[unit] = Follows(unit) * Math.Max(0, model.Units[unit].Pmax);
        Shares = shares.Any(share => share > 0) ? shares : null;

        // The share of a change of its intact output that a unit keeps: none once it is clipped.
        double Follows(int unit) => outage.Kind != OutageKind.Generator || model.IslandOfUnit(unit) != model.IslandOfUnit(outage.Row) ? 1
            : unit == outage.Row ? outage.Remaining
            : model.Units[unit].Pmax <= 0 || Math.Min(model.Units[unit].Pmax - lanes.Output[unit, lane],
                lanes.Output[unit, lane] - model.Units[unit].Pmin) > 2 * ImbalanceSharing.Tolerance ? 1 : 0;
    }

    /// <summary>Makes the outputs move by <paramref name="outputs"/> times a quantity that has the given gradient.</summary>
    public void Couple(double[] outputs, double[] gradient) => couplings.Add((outputs, gradient));

    /// <summary>Puts a unit step of one control in each of the first lanes.</summary>
    public void Step(ReadOnlySpan<int> stepped, Variation<T> change)
    {
        change.Clear();
        for (int lane = 0; lane < stepped.Length; lane++)
        {
            int j = stepped[lane];
            Variable(change, j, out int index)[index, lane] = scale[j];
            foreach (var (outputs, gradient) in couplings)
            {
                for (int unit = 0; unit < outputs.Length; unit++)
                    change.Output[unit, lane] += outputs[unit] * gradient[j];
            }
        }
    }

    /// <summary>Adds one lane's derivatives by the variables to a gradient by the position, over that gradient's length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Collect(Variation<T> derivative, int lane, Span<double> gradient)
    {
        for (int j = 0; j < gradient.Length; j++)
            gradient[j] += scale[j] * Variable(derivative, j, out int index)[index, lane];
        foreach (var (outputs, coupled) in couplings)
            Dense.AddScaled(gradient, Along(outputs, derivative, lane), coupled.AsSpan(0, gradient.Length));
    }

    /// <summary>The derivative along a change of the outputs.</summary>
    public static double Along(double[] outputs, Variation<T> derivative, int lane)
    {
        double sum = 0;
        for (int unit = 0; unit < outputs.Length; unit++)
            sum += outputs[unit] * derivative.Output[unit, lane];
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref readonly LaneArray<T> Variable(Variation<T> variation, int j, out int index)
    {
        var control = controls[j];
        index = control.Kind == ControlKind.Power ? control.Target : control.Kind == ControlKind.Voltage ? 2 * control.Target + 1 : j;
        return ref control.Kind == ControlKind.Power ? ref variation.Output
            : ref control.Kind == ControlKind.Voltage ? ref variation.State : ref variation.Control;
    }
}
