using System.Numerics;
using System.Runtime.CompilerServices;
using OpfCluster.Opf.Formulation;

namespace OpfCluster.Opf.Evaluation;

/// <summary>Whatever power flow one lane holds at the time.</summary>
internal sealed class LaneState<T>(FlowLanes<T> lanes, int lane, StabilityIndex<T>? stability) : GridState
    where T : unmanaged, ILanes<T>
{
    public override Outage? Outage => lanes.OutageIn(lane).Outage;

    /// <summary>The value of each control, as it was last put into the lane.</summary>
    public double[] Values { get; set; } = [];

    public override double Setting(int control) => Values[control];

    public override Complex Voltage(int node) => lanes.VoltageAt(node, lane);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double SquaredVoltage(int node) => Lane.Of(lanes.SquaredMagnitude(node), lane);

    public override double IntactVoltageMagnitude(int node) =>
        Math.Sqrt(Lane.Of(lanes.SquaredIntactMagnitude(node), lane));

    public override bool Regulates(int node) => lanes.Regulates(node, lane);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double ApparentPower(int branch, bool toEnd)
    {
        lanes.SquaredFlows(branch, out T from, out T to);
        return Math.Sqrt(Lane.Of(toEnd ? to : from, lane));
    }

    public override double ActiveFlow(int branch) =>
        lanes.Closed[branch, lane] == 0 ? 0 : lanes.Closed[branch, lane] * lanes.Flows(branch, lane).From.Real;

    public override bool IsCutOff(int node) => lanes.Served[node, lane] < 1;

    public override bool IsLost(int unit) => lanes.Running[unit, lane] < 1;

    public override double ActiveOutput(int unit) => lanes.Output[unit, lane];

    public override double ResponseLimit(int unit, bool upper) => lanes.ResponseLimit(unit, lane, upper);

    public override bool IsOwnLimit(int unit, bool upper) => lanes.IsOwnLimit(unit, lane, upper);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double ReactiveOutput(int node) => Lane.Of(lanes.ReactiveOutput(node), lane);

    public override double ReactiveLimit(int node, bool upper) => lanes.ReactiveRange[2 * node + (upper ? 1 : 0), lane];

    public override double RegulatorOutput(int node) => Lane.Of(lanes.RegulatorAt(node).Output(), lane);

    public override double RegulatorLimit(int node, bool upper) =>
        Lane.Of(upper ? lanes.RegulatorAt(node).Most : lanes.RegulatorAt(node).Least, lane);

    public override int Slack(int island) => lanes.Slack(island, lane);

    public override double LIndex(int node) => stability!.At(node, lane);
}
