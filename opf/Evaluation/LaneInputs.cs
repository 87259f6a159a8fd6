using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation.Controls;

namespace OpfCluster.Opf.Evaluation;

/// <summary>The inputs of the power flow in one lane.</summary>
/// <param name="lanes">The power flows.</param>
/// <param name="canUndo">Whether to remember what each input was.</param>
internal sealed class LaneInputs<T>(FlowLanes<T> lanes, bool canUndo) : IFlowInputs where T : unmanaged, ILanes<T>
{
    private readonly Stack<(LaneArray<T> Inputs, int Index, int Lane, double Value)> changed = [];

    public int Lane { get; set; }

    /// <summary>Puts a setting into the intact power flow of a lane.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Load(int lane, Control[] controls, double[] setting)
    {
        Lane = lane;
        var model = lanes.Model;
        foreach (int load in model.DispatchableLoads)
            ReactiveLoad(model.Units[load].Node) = model.CaseLoad[2 * model.Units[load].Node + 1];

        for (int j = 0; j < controls.Length; j++)
            controls[j].Set(this, setting[j]);

        // Each DC line's other end, and dispatchable loads' MVAr, follow from the outputs.
        foreach (var follower in model.Followers)
            Schedule(follower.Unit) = follower.At(Schedule(follower.Leader));
        lanes.TieDispatchableLoads(lane);
    }

    public ref double Schedule(int unit) => ref At(lanes.Schedule, unit);

    public ref double SetPoint(int node) => ref At(lanes.SetPoint, node);

    public ref double InverseRatio(int branch) => ref At(lanes.InverseRatio, branch);

    public ref double Susceptance(int node) => ref At(lanes.Susceptance, node);

    public ref double BankSetting(int node) => ref At(lanes.BankSetting, node);

    public ref double Status(int branch) => ref At(lanes.Closed, branch);

    public ref double ActiveLoad(int node) => ref At(lanes.Load, 2 * node);

    public ref double ReactiveLoad(int node) => ref At(lanes.Load, 2 * node + 1);

    public void SetShift(int branch, double degrees) => lanes.SetShift(branch, Lane, degrees);

    public void Redispatch(int unit, double change)
    {
        At(lanes.IntactOutput, unit) += change;
        lanes.Output[unit, Lane] += change;
    }

    public void ScaleVoltage(int node, double factor)
    {
        lanes.Voltage[2 * node, Lane] *= factor;
        lanes.Voltage[2 * node + 1, Lane] *= factor;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref double At(LaneArray<T> inputs, int index)
    {
        if (canUndo)
            changed.Push((inputs, index, Lane, inputs[index, Lane]));
        return ref inputs[index, Lane];
    }

    public void Undo()
    {
        while (changed.TryPop(out var input))
            input.Inputs[input.Index, input.Lane] = input.Value;
    }
}
